"""Passes over a recording's stored integers that take little memory."""

from collections.abc import Iterator

import numpy as np
from ambeat_core.samples import MISSING
from numpy.typing import NDArray

from .digital import Digital

_FRAMES = 1 << 17


def stretches(
    stored: Digital, length: int, multiple: int = 1
) -> Iterator[tuple[int, NDArray[np.integer]]]:
    """Yield each stretch's first frame, and its frames by signals. Each starts at a `multiple`."""
    size = max(1, _FRAMES // multiple) * multiple
    for start in range(0, length, size):
        yield start, stored.load(start, min(length, start + size))


def extremes(stored: Digital, length: int) -> tuple[list[int], list[int]]:
    """Return each signal's least and greatest real value; 0 for a signal that has none."""
    lows, highs = np.full(len(stored.signals), -MISSING), np.full(len(stored.signals), MISSING)
    for _, values in stretches(stored, length):
        lows = np.minimum(lows, np.where(values > MISSING, values, -MISSING).min(axis=0))
        highs = np.maximum(highs, values.max(axis=0))
    real = highs > MISSING
    return (lows * real).tolist(), (highs * real).tolist()
