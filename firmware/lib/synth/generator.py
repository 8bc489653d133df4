"""Draw curves as samples, and play the demo in the little heap that a running monitor leaves.

Time runs in ticks, 1000 to a sample, so neither rate nor durations are rounded to samples.
The full test-signal generator is in engine.py.
"""

from array import array

import micropython
from micropython import const

from ..samples import LEAD_OFF, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from .rhythms import Complex

_SAMPLE_TICKS = const(1000)
_MAX_KNOTS = const(16)
# Slots of the state. From _KNOTS on it holds (ticks, µV) pairs, the first of them (0, 0).
_TICKS = const(0)  # since the last complex ended
_NEXT = const(1)  # slot of the knot ahead
_END = const(2)  # slot after the last knot
_BASELINE = const(3)
_KEEP = const(4)  # -1 to add to what the block holds, 0 to replace it
_KNOTS = const(5)


@micropython.viper
def draw(state: ptr32, ease: ptr16, block: ptr32, at: int, frames: int) -> int:
    """Write from `at` until the block or the complex ends, and return how far that was."""
    ticks = state[_TICKS]
    knot = state[_NEXT]
    while at < frames and knot < state[_END]:
        if ticks >= state[knot]:
            knot += 2
            continue
        level = state[knot - 1]
        rise = state[knot + 1] - level
        if rise != 0:
            span = state[knot] - state[knot - 2]
            coarse = 8 if span >> 20 else 0
            phase = ((ticks - state[knot - 2]) >> coarse << 11) // (((span - 1) >> coarse) + 1)
            step = phase >> 6
            weight = ease[step] + (((ease[step + 1] - ease[step]) * (phase & 63)) >> 6)
            level += (rise * weight + 8192) >> 14
            if level == 0 and ticks > state[knot - 2]:
                # Rounding must not clip a wave's gentle ends, or it would measure short.
                level = 1 if state[knot - 1] + state[knot + 1] > 0 else -1
        block[at] = (block[at] & state[_KEEP]) + level + state[_BASELINE]
        ticks += _SAMPLE_TICKS
        at += 1
    state[_TICKS] = ticks
    state[_NEXT] = knot
    return at


def smooth_ease() -> "array[int]":
    """Return 3x² - 2x³ in 14 bits: it leaves one knot and meets the next with no slope."""
    return array("H", (step * step * (48 - step) for step in range(33)))


def curve_state(knots: list[tuple[int, int]], sample: int) -> "array[int]":
    """Return the state with which `draw` adds (ticks, µV) knots to a block, from `sample` on."""
    start = knots[0][0]
    state = array("i", (sample * _SAMPLE_TICKS - start, _KNOTS + 2, _KNOTS + 2 * len(knots), 0, -1))
    for ticks, uv in knots:
        state.append(ticks - start)
        state.append(uv)
    return state


class Generator:
    """Turns endless `complexes` into µV. `on_beat(sample, label)` announces each beat's peak.

    A beat is announced before it is drawn, so the last one may lie beyond the samples taken.
    """

    def __init__(
        self,
        rate_hz: int,
        complexes: "Iterator[Complex]",
        on_beat: "Callable[[int, str], object] | None" = None,
    ) -> None:
        self.now = 0
        self._rate_hz = rate_hz
        self._complexes = complexes
        self._on_beat = on_beat
        self._state = words(_KNOTS + 2 + 2 * _MAX_KNOTS)
        self._ease = smooth_ease()
        self._tail_ticks = 0  # from the last peak to the end of its complex

    def fill(self, block: "array[int]", frames: int) -> None:
        """Write the next `frames` samples to the start of `block`."""
        if not 0 <= frames <= len(block):
            raise ValueError("frames must fit the block")
        at = draw(self._state, self._ease, block, 0, frames)
        while at < frames:
            self._load(next(self._complexes), self.now + at)
            at = draw(self._state, self._ease, block, at, frames)
        self.now += frames

    def _load(self, beat: "Complex", sample: int) -> None:
        state = self._state
        rate_hz = self._rate_hz
        state[_TICKS] -= state[state[_END] - 2] if state[_END] else 0
        # A beat that is due before the last one has ended waits for it.
        peak = max(beat.rr_us * rate_hz // 1000 - self._tail_ticks, -beat.knots[0][0] * rate_hz)
        slot = state[_NEXT] = _KNOTS + 2
        for ms, uv in beat.knots:
            state[slot] = peak + ms * rate_hz
            state[slot + 1] = uv
            slot += 2
        state[_END] = slot
        state[_BASELINE] = LEAD_OFF if beat.lead_off else 0
        self._tail_ticks = state[slot - 2] - peak
        if beat.label and self._on_beat:
            ahead = (peak - state[_TICKS] + _SAMPLE_TICKS // 2) // _SAMPLE_TICKS
            self._on_beat(sample + ahead, beat.label)
