"""Sums of time over stretches that may overlap."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..beats import Spans

Floats = NDArray[np.float64]


class Cover:
    """The time that some stretches cover, overlaps counted once."""

    def __init__(self, spans_s: ArrayLike) -> None:
        starts_s, ends_s = np.sort(np.reshape(spans_s, (-1, 2)).astype(float), axis=0).T
        apart = starts_s[1:] > ends_s[:-1]
        self.spans_s: Spans = np.column_stack([
            np.append(starts_s[:1], starts_s[1:][apart]), np.append(ends_s[:-1][apart], ends_s[-1:]),
        ])  # fmt: skip
        self._edges_s = self.spans_s.ravel() if len(starts_s) else np.zeros(2)
        totals_s = np.cumsum(self._edges_s[1::2] - self._edges_s[::2])
        self._before_s = np.concatenate([[0], np.repeat(totals_s, 2)[:-1]])

    def seconds(self, start_s: ArrayLike, end_s: ArrayLike) -> Floats:
        """Return how much of each stretch is covered."""
        ends, starts = (
            np.interp(np.asarray(at_s, float), self._edges_s, self._before_s)
            for at_s in (end_s, start_s)
        )
        return ends - starts

    def outside(self, start_s: float, end_s: float) -> list[list[float]]:
        """Return the parts of a stretch that are not covered."""
        edges_s = np.concatenate([[start_s], self.spans_s.ravel(), [end_s]]).clip(start_s, end_s)
        parts_s = edges_s.reshape(-1, 2)
        return parts_s[parts_s[:, 1] > parts_s[:, 0]].tolist()
