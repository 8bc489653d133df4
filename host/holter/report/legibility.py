"""How hard a stretch of signal is to read, to choose among strips that show the same thing."""

import math

import numpy as np

from ...formats import Recording

_LEVEL_S = 1  # the median of so long a stretch is the baseline
_WANDER_WEIGHT = 0.05  # the eye forgives far more wander than fuzz


def disturbance_mv(recording: Recording, start_s: float, end_s: float) -> float:
    """Return the fuzz and the wander of the worst lead, or infinity where a sample is missing."""
    fs = recording.fs
    frames = recording.samples_mv(max(round(start_s * fs), 0), round(end_s * fs))
    frames = frames[:, np.isfinite(frames).any(axis=0)]  # a lead may be off throughout
    seconds = len(frames) // round(_LEVEL_S * fs)
    if not frames.size or not seconds or np.isnan(frames).any():
        return math.inf
    parts = frames[: len(frames) - len(frames) % seconds].reshape(seconds, -1, frames.shape[1])
    wander_mv = np.ptp(np.median(parts, axis=1), axis=0)
    # Most of each second is baseline, so the median step passes over the waves.
    fuzz_mv = np.median(abs(np.diff(parts, axis=1)), axis=1).max(axis=0)
    return float(np.max(fuzz_mv + _WANDER_WEIGHT * wander_mv))
