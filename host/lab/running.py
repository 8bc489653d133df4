"""A running median that is right for input of any length."""

from typing import Literal

import numpy as np
from scipy.ndimage import median_filter

from ..formats.recording import Samples


def running_median(values: Samples, size: int, ends: Literal["reflect", "symmetric"]) -> Samples:
    """`ends` continues the values as NumPy's `pad` does.

    SciPy 1.15 continues them wrongly where the filter is longer than its input.
    """
    if not len(values):
        return values
    return median_filter(np.pad(values, size, ends), size)[size:-size]
