"""Cut a stretch of one lead into flanks, the rises and falls of which every wave is made.

Times are those of events: the conditioner's delay is allowed for here.
"""

import micropython
from micropython import const

from ..samples import to_samples, words
from .condition import DELAY_MS, Conditioner

_LONGEST_MS = const(660)  # of a stretch
_MOST_FLANKS = const(10)

# Where the parts of the flanks start in the kernel's result.
_ON = const(0)
_END = const(_MOST_FLANKS)
_TURN = const(2 * _MOST_FLANKS)
_HEIGHT = const(3 * _MOST_FLANKS)
# The slots after them say where the stretch lies in the history.
_BASE = const(4 * _MOST_FLANKS)
_MASK = const(_BASE + 1)
_AT = const(_BASE + 2)


@micropython.viper
def _differentiate(k: ptr32, wave: ptr16, out: ptr32, count: int, half: int):
    # The sum of the next `half` samples less that of the last. The stretch's end values are held,
    # so that a QRS just outside it cannot leak in.
    base = k[_BASE]
    mask = k[_MASK]
    at = k[_AT]
    slope = 0
    last = count - 1
    for i in range(0 - half, count):
        ahead = i + half if i + half < last else last
        here = i if i > 0 else 0
        before = i - 1 if i > 1 else 0
        behind = i - half - 1 if i > half else 0
        slope += wave[base + ((at + ahead) & mask)] - wave[base + ((at + here) & mask)]
        slope += wave[base + ((at + behind) & mask)] - wave[base + ((at + before) & mask)]
        out[here] = slope


@micropython.viper
def _cut(slopes: ptr32, count: int, gain: int, least: int, percent: int, out: ptr32) -> int:
    found = 0
    start = 0
    while start < count and slopes[start] == 0:  # or the lead's polarity would matter
        start += 1
    while start < count and found < _MOST_FLANKS:
        sign = -1 if slopes[start] < 0 else 1
        turn = start
        on = start
        area = 0
        steepest = 0
        while turn < count:
            slope = sign * slopes[turn]
            if slope < 0:
                break
            if slope > steepest:
                steepest = slope
                on = turn
            area += slope
            turn += 1
        if area >= least * gain:
            end = on
            steepest = steepest * percent // 100
            while on > start and sign * slopes[on - 1] > steepest:
                on -= 1
            while end + 1 < turn and sign * slopes[end + 1] > steepest:
                end += 1
            out[_ON + found] = on
            out[_END + found] = end
            out[_TURN + found] = start
            out[_HEIGHT + found] = sign * (area // gain)
            found += 1
        start = turn
    return found


class FlankFinder:
    """Finds flanks in one lead of the history. `find` leaves, for each flank in turn:

    on      where it becomes steep, in samples from the start of the stretch
    end     where it ceases to be
    turn    where the slope changed sign before it: a peak, if another flank came first
    height  in µV; negative for a fall
    """

    def __init__(self, history: Conditioner) -> None:
        self._wave, self._mask = history.wave, history.mask
        self._delay = to_samples(DELAY_MS, history.rate_hz)
        self._longest = to_samples(_LONGEST_MS, history.rate_hz)
        self._out = words(_AT + 1)
        self._out[_MASK] = history.mask
        self.slopes = history.scratch
        self.on, self.end, self.turn, self.height = (
            memoryview(self._out)[at:] for at in (_ON, _END, _TURN, _HEIGHT)
        )

    def aim(self, lead: int) -> None:
        """Choose the lead."""
        self._out[_BASE] = lead * (self._mask + 1)

    def differentiate(self, first: int, count: int, half: int) -> None:
        """Fill `slopes`: µV a sample times ``half * (half + 1)``, smoothed over ±`half` samples."""
        self._out[_AT] = (first + self._delay) & self._mask
        _differentiate(self._out, self._wave, self.slopes, count, half)

    def find(self, first: int, count: int, half: int, least_uv: int, percent: int) -> int:
        """Find up to ten flanks of `least_uv` or more in `count` samples, and return how many.

        The stretch is cut to 660 ms. A flank's limits are where its slope has fallen to
        `percent` of the steepest. A wave is two flanks in a row of opposite sign.
        """
        if count > self._longest:
            count = self._longest
        if count <= half:
            return 0
        self.differentiate(first, count, half)
        return _cut(self.slopes, count, half * (half + 1), least_uv, percent, self._out)

    def level(self, sample: int) -> int:
        """Return the signal at `sample`, in µV above an arbitrary zero."""
        return self._wave[self._out[_BASE] + ((sample + self._delay) & self._mask)]
