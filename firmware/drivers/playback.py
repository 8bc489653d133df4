"""A front end without hardware: the built-in scenario, over and over, paced by the clock."""

import time

from ambeat_core.synth.demo import LEADS, demo_player

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class Playback:
    step_nv = 1000
    lost = 0  # a late reader gets its frames drawn late

    def __init__(self, rate_hz: int, leads: int) -> None:
        self.rate_hz, self.leads = rate_hz, leads
        # So that no file of them passes for a person's. The first, lead II, keeps its released name.
        self.lead_names = ("Demo",) + tuple("Demo " + name for name in LEADS[1:leads])
        self._player = demo_player(rate_hz, LEADS[:leads])
        self._running = False
        self._read_ms = self._owed = 0  # thousandths of a frame

    def start(self) -> None:
        self._running = True
        self._read_ms, self._owed = time.ticks_ms(), 0

    def stop(self) -> None:
        self._running = False

    def read(self, block: "array[int]") -> int:
        """Write the frames that are due to `block` and return how many."""
        if not self._running:
            return 0
        now_ms = time.ticks_ms()
        self._owed += time.ticks_diff(now_ms, self._read_ms) * self.rate_hz
        self._read_ms = now_ms
        frames = min(self._owed // 1000, len(block) // self.leads)
        self._owed -= frames * 1000
        self._player.fill(block, frames)
        return frames
