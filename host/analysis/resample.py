"""Changing a recording's sampling rate, a chunk at a time, with gaps kept as gaps.

The method is that of SciPy's `resample_poly`: a polyphase filter with a Kaiser window. Three things
are added. A long recording is read in chunks, a gap neither spreads nor rings, and every phase of
the filter has the same gain at DC.

SciPy's `resample_poly` and `firwin` are not called, because they round differently in the last bit
and that would change results. A file with steps of 2.5 µV, as in CUDB, has half of its samples
midway between two whole µV, and the last bit decides which of the two the core gets. At 500 Hz
`resample_poly` moves about 5 % of such a record's samples by 1 µV, and beats and alarms with them.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..formats.recording import Recording, Samples

CHUNK_FRAMES = 1 << 18
_REACH = 10  # half the filter's length, in samples at the lower of the two rates
_MAX_DENOMINATOR = 5000  # bounds the filter's length; the rate is then right within 0.02 %


def rate_ratio(fs: float, rate_hz: int) -> Fraction:
    """Return the output samples that `resampled` makes for each input sample."""
    return (Fraction(rate_hz) / Fraction(fs)).limit_denominator(_MAX_DENOMINATOR)


def resampled(
    recording: Recording, rate_hz: int, chunk_frames: int = CHUNK_FRAMES
) -> Iterator[Samples]:
    """Yield the recording at `rate_hz`, in mV, without delay. Chunk size changes no value."""
    ratio = rate_ratio(recording.fs, rate_hz)
    if ratio == 1:
        for start in range(0, recording.length, chunk_frames):
            yield recording.samples_mv(start, start + chunk_frames)
        return

    up, down = ratio.numerator, ratio.denominator
    taps = _low_pass(up, down)
    # Chunks start where the two sample grids meet. The margin covers the filter's reach, and as
    # much again, in which a gap within that reach finds the sample that fills it.
    step = _round_up(chunk_frames, down)
    margin = _round_up(len(taps) // up + 4, down)
    for start in range(0, recording.length, step):
        stop = min(start + step, recording.length)
        first = max(start - margin, 0)
        frames = recording.samples_mv(first, stop + margin)
        gaps = np.isnan(frames)
        output = _polyphase(_filled(frames, gaps) if gaps.any() else frames, up, down, taps)
        if gaps.any():
            output[_output_gaps(gaps, len(output), up, down)] = np.nan
        yield output[(start - first) * up // down : -(-(stop - first) * up // down)]


def _round_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def _low_pass(up: int, down: int) -> Samples:
    slower = max(up, down)
    steps = np.arange(-_REACH * slower, _REACH * slower + 1)
    taps = np.sinc(steps / slower) * np.kaiser(len(steps), 5.0)  # as SciPy's own resampler uses
    # Unless every phase has the same gain at DC, an electrode offset comes out as a ripple.
    for phase in range(up):
        taps[phase::up] /= taps[phase::up].sum() * up
    return taps


def _polyphase(frames: Samples, up: int, down: int, taps: Samples) -> Samples:
    """Return what `resample_poly` does with `window=taps, padtype="edge"`, but for rounding."""
    depth = -(-len(taps) // up)
    weights = np.pad(taps * up, (0, depth * up - len(taps))).reshape(depth, up)
    output = np.zeros((frames.shape[1], -(-len(frames) * up // down)))
    for lead, samples in zip(output, frames.T, strict=True):
        windows = sliding_window_view(np.pad(samples, depth, mode="edge"), depth)
        for first in range(min(up, len(lead))):
            newest, phase = divmod(first * down + len(taps) // 2, up)
            rows = windows[newest + 1 :: down][: len(lead[first::up])]
            lead[first::up] = np.einsum("ij,j", rows, weights[::-1, phase].copy())
    return output.T


def _filled(frames: Samples, gaps: NDArray[np.bool_]) -> Samples:
    """Give each missing sample its nearest neighbour's value, so that a gap's edge cannot ring."""
    from scipy.ndimage import distance_transform_edt

    filled = np.where(gaps, 0.0, frames)
    for lead in np.flatnonzero(gaps.any(axis=0) & ~gaps.all(axis=0)):
        nearest = distance_transform_edt(gaps[:, lead], return_distances=False, return_indices=True)
        filled[:, lead] = frames[np.asarray(nearest)[0], lead]
    return filled


def _output_gaps(gaps: NDArray[np.bool_], count: int, up: int, down: int) -> NDArray[np.bool_]:
    """Mark each output sample within half a sample, at the lower rate, of a missing one."""
    centres = 2 * down * np.arange(count, dtype=np.int64)  # in units of 1 / (2 up) input samples
    reach = max(up, down)
    first = np.clip(-((reach - centres) // (2 * up)), 0, len(gaps) - 1)
    last = np.clip((centres + reach) // (2 * up), 0, len(gaps) - 1)
    missing_before = np.pad(np.cumsum(gaps, axis=0), ((1, 0), (0, 0)))
    return missing_before[last + 1] > missing_before[first]
