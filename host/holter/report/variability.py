"""Time-domain heart rate variability, from intervals between normal sinus beats (NN)."""

import math
from typing import NamedTuple

import numpy as np

from ...analysis.timeline import HEART_RHYTHMS, SINUS
from .cover import Floats
from .figures import Figures

# In these an interval between two normal beats says nothing of the sinus node.
_NOT_SINUS = set(HEART_RHYTHMS) - {*SINUS, "bigeminy", "trigeminy"}
_MOST_PACED = 0.5  # beyond it, the heart's own beats are only those that outran the pacemaker
_FEWEST_PAIRS = 30
_SEGMENT_S = 300
_LARGE_STEP_MS = 50


class Variability(NamedTuple):
    """The measures of variability."""

    intervals: int
    mean_ms: float
    sdnn_ms: float
    sdann_ms: float | None
    rmssd_ms: float
    pnn50_percent: float
    sd1_ms: float
    sd2_ms: float
    pairs_ms: Floats  # each NN interval and the one that follows it at once


def mostly_paced(figures: Figures) -> bool:
    """Say whether a pacemaker leaves no variability to measure."""
    paced = figures.study.beats["paced"]
    return bool(paced.sum() > _MOST_PACED * len(paced))


def variability(figures: Figures) -> Variability | None:
    """Return the variability, or None if there are too few sinus beats in a row."""
    if mostly_paced(figures):
        return None
    normal = (figures.labels == "N") & ~figures.study.beats["paced"]
    sinus = normal & np.roll(normal, 1) & figures.clear_of(_NOT_SINUS)
    sinus &= figures.rr_ms < figures.study.settings.pause_ms
    nn_ms = np.where(sinus, figures.rr_ms, np.nan).astype(float)
    firsts = np.flatnonzero(sinus[:-1] & sinus[1:])
    if len(firsts) < _FEWEST_PAIRS:
        return None
    pairs_ms = np.column_stack([nn_ms[firsts], nn_ms[firsts + 1]])
    steps_ms = pairs_ms[:, 1] - pairs_ms[:, 0]
    starts_s = range(0, int(figures.duration_s) - _SEGMENT_S + 1, _SEGMENT_S)
    segments = (nn_ms[figures.between(at_s, at_s + _SEGMENT_S)] for at_s in starts_s)
    means_ms = [np.nanmean(ms) for ms in segments if np.isfinite(ms).sum() >= _FEWEST_PAIRS]
    return Variability(
        int(sinus.sum()),
        float(nn_ms[sinus].mean()),
        float(nn_ms[sinus].std(ddof=1)),
        float(np.std(means_ms, ddof=1)) if len(means_ms) > 1 else None,
        math.sqrt(np.mean(steps_ms**2)),
        100 * float(np.mean(np.abs(steps_ms) > _LARGE_STEP_MS)),
        float(steps_ms.std(ddof=1)) / math.sqrt(2),
        float(pairs_ms.sum(axis=1).std(ddof=1)) / math.sqrt(2),
        pairs_ms,
    )
