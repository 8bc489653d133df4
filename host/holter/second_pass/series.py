"""A value for each beat, seen together with those of the beats before and after it."""

import numpy as np

from ..beats import Places, nearest
from .trace import Floats

Columns = dict[str, Floats]


def running_median(values: Floats, count: int) -> Floats:
    """Return the median of so many values around each."""
    from scipy.ndimage import median_filter

    return median_filter(values.astype(float), min(count, len(values)), mode="reflect")


def running_mean(values: Floats, count: int) -> Floats:
    """Return the mean of so many values around each."""
    from scipy.ndimage import uniform_filter1d

    return uniform_filter1d(values.astype(float), min(count, len(values)), mode="reflect")


def usual(values: Floats, among: Places, count: int) -> Floats:
    """Return, for every beat, the median over the nearest of the beats `among`; 0 if there is none."""
    if not len(among):
        return np.zeros(len(values))
    return running_median(values[among], count)[nearest(among, np.arange(len(values)))]


def shifted(values: Floats, beats: int) -> Floats:
    """Return the value of the beat so many later, or else of the nearest that there is."""
    return values[np.clip(np.arange(len(values)) + beats, 0, len(values) - 1)]


def mean_by_group(values: Floats, groups: Places) -> Floats:
    """Return, for every beat, the mean over its group. Groups are numbered from 0 without a hole."""
    return (np.bincount(groups, values) / np.bincount(groups))[groups]
