"""The Walsh archive codec (Kulkarni 1997, chapter 7)."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from ambeat_core.record.codecs.windows import WINDOW, WindowCodec
from numpy.typing import NDArray

_PARABOLA = np.array([-2, 3, 6, 7, 6, 3, -2]) / 21


class Walsh(WindowCodec):
    """Keeps the `coefficients` of lowest sequency in 512 samples, rounded to each lead's step."""

    number = 11

    def __init__(self, leads: int, coefficients: int = 128, step: Sequence[int] = ()) -> None:
        if not 1 <= coefficients <= WINDOW:
            raise ValueError("walsh keeps 1 to 512 coefficients")
        super().__init__(leads)
        self._coefficients = coefficients
        self._steps = [max(1, size) for size in step] or [1] * leads

    def reduce(self, window: list[int], lead: int) -> list[int]:
        length, step = len(window), self._steps[lead]
        kept = -(-self._coefficients * length // WINDOW)
        spectrum = walsh_functions(length)[:kept] @ np.array(window) / (step * length**0.5)
        return [step, *np.rint(spectrum).astype(np.int64).tolist()]

    def restore(self, numbers: list[int], length: int) -> list[float]:
        step, *spectrum = numbers
        stairs = np.array(spectrum, float) @ walsh_functions(length)[: len(spectrum)]
        stairs *= step / length**0.5
        if len(spectrum) == length:  # nothing was dropped, so there are no stairs to smooth
            return stairs.tolist()
        return np.convolve(np.pad(stairs, 3, "edge"), _PARABOLA, "valid").tolist()


@cache
def walsh_functions(length: int) -> NDArray[np.float64]:
    """Return rows of ±1, of which row k starts at 1 and changes sign k times."""
    from scipy.linalg import hadamard

    rows = np.array(hadamard(length), float)
    return rows[np.argsort(np.count_nonzero(np.diff(rows), axis=1))]
