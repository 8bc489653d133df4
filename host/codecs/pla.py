"""Piecewise linear approximation, as Shorten describes it.

The distance to a chord is taken vertically, not at right angles: that needs no scale between time
and voltage, and makes the threshold a bound on every sample's error.
"""

from collections.abc import Sequence

import numpy as np
from ambeat_core.record.codecs.windows import WindowCodec
from numpy.typing import NDArray

_STRIDE = 8  # samples by which a chord grows


class Pla(WindowCodec):
    """Joins samples by chords that stray no further than each lead's threshold."""

    number = 12

    def __init__(self, leads: int, threshold: Sequence[int] = ()) -> None:
        super().__init__(leads)
        self._thresholds = list(threshold) or [0] * leads

    def reduce(self, window: list[int], lead: int) -> list[int]:
        values, threshold = np.array(window), self._thresholds[lead]
        numbers, start = [threshold, window[0]], 0
        while start < len(window) - 1:
            span = _chord(values[start:] - values[start], threshold)
            numbers += [span, window[start + span] - window[start]]
            start += span
        return numbers

    def restore(self, numbers: list[int], length: int) -> list[float]:
        times = np.cumsum([0, *numbers[2::2]])
        if times[-1] != length - 1:
            raise ValueError("the chords do not span the window")
        return np.interp(np.arange(length), times, np.cumsum(numbers[1::2], dtype=float)).tolist()


def _chord(rises: NDArray[np.int64], threshold: int) -> int:
    """Grow a chord until it strays, then cut it at the worst sample until it no longer does."""
    last = len(rises) - 1
    span, growing = min(_STRIDE, last), True
    while True:
        strays = np.abs(rises[:span] * span - rises[span] * np.arange(span))  # times the span
        worst = int(strays.argmax())
        if strays[worst] > threshold * span:
            span, growing = worst, False
        elif growing and span < last:
            span = min(span + _STRIDE, last)
        else:
            return span
