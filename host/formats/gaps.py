"""Putting stored rows at their places in time, with gaps between."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..common.errors import AmbeatError
from .recording import MAX_DAYS, Samples, note, rounded

Load = Callable[[int, int], Samples]


def note_gaps(source: str, cause: str, count: int, seconds: float) -> None:
    """Tell the user how much time is missing."""
    lasting = f"{rounded(seconds, 2)} s" if seconds >= 1 else f"{rounded(1000 * seconds, 2)} ms"
    if count == 1:
        note(source, f"1 {cause} in time, of {lasting}, is a gap")
    else:
        note(source, f"{count} {cause}s in time, {lasting} in all, are gaps")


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
