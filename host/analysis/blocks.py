"""Turning samples in mV into the blocks of integers that the core is fed."""

from array import array
from collections.abc import Iterator

import numpy as np
from ambeat_core.samples import FULL_SCALE_UV, LEAD_OFF, MISSING

from ..formats import Recording
from ..formats.recording import Samples
from .resample import resampled

_LARGEST_OFFSET_MV = 400  # leaves the core 100 mV for the signal and its wander
_THINNING = 64


def core_blocks(recording: Recording, rate_hz: int) -> Iterator["array[int]"]:
    """Yield the recording as the core takes it, at `rate_hz`."""
    offsets_mv = np.zeros(len(recording.leads))
    # Resampling may widen a gap by a sample on each side.
    loose = np.reshape(recording.lead_off, (-1, 2)) * rate_hz / recording.fs + (-2, 2)
    for frames_mv in resampled(recording, rate_hz):
        # The core drops an electrode's offset, but a file's may be any size: counts, or half a supply.
        for lead, lead_mv in enumerate(frames_mv.T):
            present_mv = lead_mv[np.isfinite(lead_mv)]
            level_mv = np.median(present_mv[::_THINNING]) if present_mv.size else offsets_mv[lead]
            if abs(level_mv - offsets_mv[lead]) > _LARGEST_OFFSET_MV:
                offsets_mv[lead] = round(level_mv)
        block = core_block(frames_mv - offsets_mv)
        for start, stop in loose[(loose[:, 1] > 0) & (loose[:, 0] < len(frames_mv))].astype(int):
            part = np.frombuffer(block, np.intc).reshape(frames_mv.shape)[max(start, 0) : stop]
            part[part == MISSING] = LEAD_OFF
        loose -= len(frames_mv)
        yield block


def core_block(frames_mv: Samples) -> "array[int]":
    """Return frames as the core takes them: interleaved, in µV, and MISSING for NaN."""
    full_scale_mv = FULL_SCALE_UV / 1000
    frames_uv = np.rint(np.clip(frames_mv, -full_scale_mv, full_scale_mv) * 1000)
    frames_uv[np.isnan(frames_uv)] = MISSING
    return array("i", frames_uv.astype(np.intc).tobytes())
