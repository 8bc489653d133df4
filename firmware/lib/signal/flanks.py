"""Cut a stretch of one lead into flanks, the rises and falls of which every wave is made.

Times are those of events: the conditioner's delay is allowed for here.
"""

import micropython
from micropython import const

from ..samples import to_samples, words
from .condition import DELAY_MS, Conditioner

_LONGEST_MS = const(660)  # of a stretch
_MOST_FLANKS = const(10)

# The parts of a flank, which is a tuple. All but the height are samples.
ON = const(0)  # where it becomes steep
END = const(1)  # where it ceases to be
TURN = const(2)  # where the slope changed sign before it: a peak, if another flank came first
HEIGHT = const(3)  # in µV; negative for a fall
_PARTS = const(4)


@micropython.viper
def _differentiate(wave: ptr16, base: int, mask: int, at: int, count: int, half: int, out: ptr32):
    # The sum of the next `half` samples less that of the last. The stretch's end values are held,
    # so that a QRS just outside it cannot leak in.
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
    while start < count and found < _MOST_FLANKS * _PARTS:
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
            out[found + ON] = on
            out[found + END] = end
            out[found + TURN] = start
            out[found + HEIGHT] = sign * (area // gain)
            found += _PARTS
        start = turn
    return found


class FlankFinder:
    """Finds flanks in the history. It keeps nothing between calls, so it may be shared."""

    def __init__(self, history: Conditioner) -> None:
        self._history = history
        self._delay = to_samples(DELAY_MS, history.rate_hz)
        self.slopes = words(to_samples(_LONGEST_MS, history.rate_hz))
        self._out = words(_MOST_FLANKS * _PARTS)

    def differentiate(self, lead: int, first: int, count: int, half: int) -> None:
        """Fill `slopes`: µV a sample times ``half * (half + 1)``, smoothed over ±`half` samples."""
        history = self._history
        at = (first + self._delay) & history.mask
        _differentiate(
            history.wave, lead * history.size, history.mask, at, count, half, self.slopes
        )

    def find(
        self, lead: int, first: int, last: int, half: int, least_uv: int, percent: int
    ) -> list[tuple[int, int, int, int]]:
        """Return the first ten flanks of `least_uv` or more, from `first` to just before `last`.

        The stretch is cut to 660 ms. A flank's limits are where its slope has fallen to
        `percent` of the steepest. A wave is two flanks in a row of opposite sign.
        """
        count = min(last - first, len(self.slopes))
        if count <= half:
            return []
        self.differentiate(lead, first, count, half)
        out = self._out
        flanks = []
        for i in range(0, _cut(self.slopes, count, half * (half + 1), least_uv, percent, out), 4):
            flanks.append((first + out[i], first + out[i + 1], first + out[i + 2], out[i + 3]))
        return flanks

    def level(self, lead: int, sample: int) -> int:
        """Return the signal at `sample`, in µV above an arbitrary zero."""
        history = self._history
        return history.wave[lead * history.size + ((sample + self._delay) & history.mask)]
