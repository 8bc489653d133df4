"""Turning samples in mV into the blocks of integers that the core is fed."""

from array import array
from collections.abc import Iterator

import numpy as np
from ambeat_core.samples import FULL_SCALE_UV, MISSING

from ..formats import Recording
from ..formats.recording import Samples
from .resample import resampled

_LARGEST_OFFSET_MV = 400  # leaves the core 100 mV for the signal and its wander
_THINNING = 64


def core_blocks(recording: Recording, rate_hz: int) -> Iterator["array[int]"]:
    """Yield the recording as the core takes it, at `rate_hz`."""
    offsets_mv = np.zeros(len(recording.leads))
    for frames_mv in resampled(recording, rate_hz):
        # The core drops an electrode's offset, but a file's may be any size: counts, or half a supply.
        for lead, lead_mv in enumerate(frames_mv.T):
            present_mv = lead_mv[np.isfinite(lead_mv)]
            level_mv = np.median(present_mv[::_THINNING]) if present_mv.size else offsets_mv[lead]
            if abs(level_mv - offsets_mv[lead]) > _LARGEST_OFFSET_MV:
                offsets_mv[lead] = round(level_mv)
        yield core_block(frames_mv - offsets_mv)


def core_block(frames_mv: Samples) -> "array[int]":
    """Return frames as the core takes them: interleaved, in µV, and MISSING for NaN."""
    full_scale_mv = FULL_SCALE_UV / 1000
    frames_uv = np.rint(np.clip(frames_mv, -full_scale_mv, full_scale_mv) * 1000)
    frames_uv[np.isnan(frames_uv)] = MISSING
    return array("i", frames_uv.astype(np.intc).tobytes())
