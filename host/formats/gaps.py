"""Putting stored rows at their places in time, with gaps between."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..common.errors import AmbeatError
from .recording import MAX_DAYS, Samples

Load = Callable[[int, int], Samples]


def spread(
    source: str, load: Load, rows: int, before: ArrayLike, missing: ArrayLike, fs: float
) -> tuple[Load, int]:
    """Insert `missing[k]` absent samples before row `before[k]`. Return the loader and length."""
    if not np.sum(missing, dtype=float) <= MAX_DAYS * 86400 * fs:
        raise AmbeatError(f"{source}: its times jump by over {MAX_DAYS} days; correct or split it")
    firsts = np.append(0, before).astype(np.int64)
    if len(firsts) == 1:
        return load, rows
    shifts = np.cumsum(np.append(0, missing)).astype(np.int64)
    places, ends = firsts + shifts, np.append(firsts[1:], rows)

    def load_spread(start: int, stop: int) -> Samples:
        wanted = np.arange(start, stop)
        run = np.searchsorted(places, wanted, "right") - 1
        row = wanted - shifts[run]
        present = row < ends[run]
        row = row[present]
        first, last = (int(row[0]), int(row[-1])) if len(row) else (0, 0)
        stored = load(first, last + 1)
        frames = np.full((len(wanted), stored.shape[1]), np.nan)
        frames[present] = stored
        return frames

    return load_spread, rows + int(shifts[-1])
