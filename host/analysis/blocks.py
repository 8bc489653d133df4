"""Turning samples in mV into the blocks of integers that the core is fed."""

from array import array
from collections.abc import Iterator

import numpy as np
from ambeat_core.samples import FULL_SCALE_UV, MISSING

from ..formats import Recording
from ..formats.recording import Samples
from .resample import resampled


def core_blocks(recording: Recording, rate_hz: int) -> Iterator["array[int]"]:
    """Yield the recording as the core takes it, at `rate_hz`."""
    return map(core_block, resampled(recording, rate_hz))


def core_block(frames_mv: Samples) -> "array[int]":
    """Return frames as the core takes them: interleaved, in µV, and MISSING for NaN."""
    full_scale_mv = FULL_SCALE_UV / 1000
    frames_uv = np.rint(np.clip(frames_mv, -full_scale_mv, full_scale_mv) * 1000)
    frames_uv[np.isnan(frames_uv)] = MISSING
    return array("i", frames_uv.astype(np.intc).tobytes())
