"""What is counted from the table of beats alone: ectopy, pauses and rates.

A beat whose interval is unknown follows a time in which beats could have passed unseen, so it
continues no run and ends no pause.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .beats import Beats, Places

RUN_BEATS = 3  # the fewest in a run
MINUTE_MS = 60_000


class Groups(NamedTuple):
    """Each stretch of successive beats of one class, as columns in the order of time."""

    first: Places  # in the table of beats
    beats: Places  # 1 for a single beat, 2 for a couplet
    bpm: NDArray[np.float64]  # over the intervals within the group; NaN for a single beat


class Run(NamedTuple):
    """Successive beats of one class."""

    first_sample: int
    last_sample: int
    beats: int
    bpm: float


class Ectopy(NamedTuple):
    """How the beats of one class came. `beats` is `singles + 2 * couplets + run_beats`."""

    beats: int
    singles: int
    couplets: int
    runs: int
    run_beats: int
    longest: Run | None  # of two as long, the faster
    fastest: Run | None


def groups(beats: Beats, label: str) -> Groups:
    """Return the singles, couplets and runs of a class."""
    members = np.flatnonzero(beats["label"] == label)
    rr_ms = beats["rr_ms"][members].astype(float)
    continues = (np.diff(members, prepend=-2) == 1) & np.isfinite(rr_ms)
    heads = np.flatnonzero(~continues)
    sizes = np.diff(heads, append=len(members))
    spans_ms = np.add.reduceat(np.where(continues, rr_ms, 0), heads)
    bpm = MINUTE_MS * (sizes - 1) / np.where(spans_ms > 0, spans_ms, np.nan)
    return Groups(members[heads], sizes, bpm)


def ectopy(beats: Beats, label: str) -> Ectopy:
    """Count the beats of a class, such as V or S, by the company in which they came."""
    first, sizes, bpm = groups(beats, label)
    runs = np.flatnonzero(sizes >= RUN_BEATS)

    def greatest(measure: NDArray, tie_break: NDArray) -> Run | None:
        if not len(runs):
            return None
        at = runs[np.lexsort((-tie_break[runs], -measure[runs]))[0]]
        samples = beats["sample"][[first[at], first[at] + sizes[at] - 1]].tolist()
        return Run(samples[0], samples[1], int(sizes[at]), float(bpm[at]))

    return Ectopy(
        int(sizes.sum()), int(np.sum(sizes == 1)), int(np.sum(sizes == 2)), len(runs),
        int(sizes[runs].sum()), greatest(sizes, bpm), greatest(bpm, sizes),
    )  # fmt: skip


def pauses(beats: Beats, shortest_ms: float) -> Places:
    """Return the beats that end an interval of at least `shortest_ms`."""
    return np.flatnonzero(beats["rr_ms"] >= shortest_ms)


def mean_bpm(rr_ms: NDArray[np.floating]) -> float | None:
    """Return the rate over the intervals that are known, or None if there is none."""
    known_ms = rr_ms[rr_ms > 0]
    return MINUTE_MS / float(known_ms.mean(dtype=float)) if len(known_ms) else None
