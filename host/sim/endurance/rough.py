"""Minutes on the emulated Pico, with keys, card stalls and a PC that comes and goes."""

import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from ambeat_core.events import Alarm
from ambeat_core.samples import MISSING
from ambeat_core.settings import Settings

from ...image.chips import RP2040, RP2350
from ...image.native.frozen import frozen_uf2
from ..emulator.bench import Bench
from . import script

TARGETS = ("pico", "pico2", "frozen")  # the last is a Pico with the drag-and-drop image
_BOARD = "pico_ad8232"

# Periods with no common factor, so that the troubles meet each other and every rhythm.
_KEY_S = 3
_MARK_S = 29
_STALL_S = 7
_PC_S = 41
_PC_AWAY_S = 15
_STALL_US = 500_000  # the most that the SD specification allows
_TAP_S = 0.1
_LAST_S = 5
_LEAD_OFF_FRAMES = 75  # the driver polls the electrodes, and marks 250 ms more for recovery


class Rough(NamedTuple):
    """What a run showed."""

    duration_s: int
    keys: int
    stalls: int
    absences: int
    frames: int
    wrong_frames: int
    wrong_streamed: int
    alarms: int
    missed_alarms: list[tuple[str, int, int]]
    unheard_alarms: list[tuple[str, int, int]]
    warnings: list[str]
    cpu_percent: float
    heap_free_min: int
    stack_free_min: int

    def passed(self) -> bool:
        """Say whether the recording is whole, and both it and the PC have every alarm."""
        wrong = self.wrong_frames or self.wrong_streamed
        return not (wrong or self.missed_alarms or self.unheard_alarms or self.warnings)


def run(duration_s: int, limit_s: int, target: str = "pico") -> Rough:
    """Play so much of the looped script to three AD8232s, or what fits in `limit_s`."""
    looped = script.loop()
    frames = looped[np.arange(duration_s * script.RATE_HZ) % len(looped)]
    began_s = time.monotonic()
    keys = stalls = absences = 0
    settings = Settings(rate_hz=script.RATE_HZ, alarm_rest_s=0)
    with _bench(target, frames, settings) as bench:
        pico, wiring = bench.pico, bench.wiring
        for second in range(1, duration_s):
            if time.monotonic() - began_s > limit_s:
                bench.duration_s = duration_s = min(duration_s, second + _LAST_S)
            if second == duration_s:
                break
            bench.play(second)
            # The PC is back for the end, to hear of the alarms that it missed.
            reading = second % _PC_S < _PC_S - _PC_AWAY_S or second > duration_s - _LAST_S
            absences += pico.reading and not reading
            pico.reading = reading
            if second % _STALL_S == 0:
                stalls += not wiring.card.stall_us
                wiring.card.stall_us = _STALL_US
            if second % _KEY_S == 0 or second % _MARK_S == 0:
                wiring.hold("next" if second % _MARK_S else "send")
                bench.play(second + _TAP_S)
                wiring.hold()
                keys += 1
        bench.play()
        cpu_percent = bench.cpu_percent()
        bench.stop()
        heap_free_min, stack_free_min = pico.heap_free_min or 0, pico.stack_free_min()
        files = bench.card_files()

    frames = frames[: duration_s * script.RATE_HZ]
    streamed = bench.streamed[: len(frames)]
    # Away from the moments at which an electrode comes off or back, every frame must match.
    changes = np.diff(frames[:, 0] <= MISSING, prepend=False)
    exact = np.convolve(changes, np.ones(2 * _LEAD_OFF_FRAMES + 1), "same") == 0
    arrived = (streamed != MISSING).any(axis=1)
    with tempfile.TemporaryDirectory() as scratch:
        for name, data in files.items():
            (Path(scratch) / name).write_bytes(data)
        file = script.only_recording(Path(scratch))
        stored, alarms = file.digital(0, len(frames)), file.events().alarms
    same = (stored == frames[: len(stored)]).all(axis=1)
    heard = [event for event in bench.events if isinstance(event, Alarm)]
    return Rough(
        duration_s,
        keys,
        stalls,
        absences,
        int(exact.sum()),
        int(exact.sum() - (same & exact[: len(same)]).sum()),
        int(((streamed != frames).any(axis=1) & exact & arrived).sum()),
        len(script.scripted_alarms(duration_s)),
        script.missed_alarms(alarms, duration_s),
        script.missed_alarms(heard, duration_s),
        file.warnings,
        cpu_percent,
        heap_free_min,
        stack_free_min,
    )


def _bench(target: str, frames: np.ndarray, settings: Settings) -> Bench:
    if target != "frozen":
        return Bench(_BOARD, frames, settings, chip=RP2350 if target == "pico2" else RP2040)
    with tempfile.TemporaryDirectory() as scratch:
        (uf2 := Path(scratch) / "ambeat.uf2").write_bytes(frozen_uf2(_BOARD, RP2040))
        return Bench(_BOARD, frames, settings, uf2)
