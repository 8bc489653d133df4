"""Direction changes from the Haar details, and the R detector that votes on them."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import resample_poly

from ...errors import AmbeatError
from ...formats.recording import Samples
from .condition import bridged

Places = NDArray[np.intp]

REFRACTORY_S = 0.2
_SEGMENT_S = 60  # over which one window length holds
_WINDOW_SHARE = 0.6  # of RR: longer than half, so that every window holds a beat
_LONGEST_WINDOW_S = 1.2
_SMALLEST_QRS_MV = 0.05
_HALF_QRS_S = 0.06
_WEAKEST_SHARE = 0.15  # of the usual R; a window in a pause has a winner too
_OVER_NOISE = 5  # times the usual turn; the winners in pure noise stay under this
_OVER_NOISE_IN_RHYTHM = 3  # enough for one weak beat, where most are clear


def direction_changes(signal: Samples, asymmetry: bool = False) -> Samples:
    """Return each turn's sharpness: positive at a peak, negative at a trough, otherwise 0.

    Sharpness is the sum of the Haar details on the two sides. With `asymmetry` it is their
    difference, as the thesis words it, which is 0 for a symmetric peak.
    """
    details = (signal[1::2] - signal[:-1:2]) / 2
    sloping = np.flatnonzero(details)  # a level pair must not hide a turn
    before, after = details[sloping[:-1]], details[sloping[1:]]
    turning = (before > 0) != (after > 0)
    sizes = np.abs(before + after if asymmetry else before - after)
    changes = np.zeros(len(signal))
    changes[(sloping[:-1] + sloping[1:])[turning]] = (np.sign(before) * sizes)[turning]
    return changes


def r_polarity(signal_mv: Samples, fs: float) -> int:
    """Return 1 if the largest deflection of a usual 2 s points up, or else -1."""
    parts = np.array_split(np.nan_to_num(signal_mv), max(1, int(len(signal_mv) / fs / 2)))
    return 1 if np.median([part.max() + part.min() for part in parts]) >= 0 else -1


def detect_r(
    signal_mv: Samples,
    fs: float,
    polarity: int = 0,
    window_ms: float | None = None,
    asymmetry: bool = False,
) -> Places:
    """Return the R peaks of one conditioned lead. Polarity 0 and no window mean: find them.

    His vote accepts a turn that wins every window holding it, which is a running maximum.
    """
    if window_ms is not None and not 100 <= window_ms <= 3000:
        raise AmbeatError(f"the window cannot be {window_ms:g} ms; give 100 to 3000")
    upright = (polarity or r_polarity(signal_mv, fs)) * bridged(signal_mv[:, np.newaxis])[:, 0]
    sharpness = _at_three_rates(upright, asymmetry)
    step, margin = round(_SEGMENT_S * fs), round(5 * fs)
    found = []
    for start in range(0, len(upright), step):
        first = max(0, start - margin)
        segment = sharpness[first : start + step + margin]
        window = window_ms * fs / 1000 if window_ms else _window_for(segment, fs)
        winners = _winners(segment, window)
        winners = first + winners[_stand_out(segment, winners)]
        found += winners[(winners >= start) & (winners < start + step)].tolist()
    peaks, half = [], round(_HALF_QRS_S * fs)
    for turn in found:
        around = slice(max(0, turn - half), turn + half + 1)
        if np.ptp(signal_mv[around]) >= _SMALLEST_QRS_MV:  # false beside a gap, too
            first = max(0, turn - 4)
            peaks.append(first + np.argmax(upright[first : turn + 5]))
    return np.array(peaks, np.intp)


def _at_three_rates(signal: Samples, asymmetry: bool) -> Samples:
    """Sum the peaks' sharpness at the signal's rate, at twice and at half of it."""
    doubled = direction_changes(resample_poly(signal, 2, 1, padtype="edge"), asymmetry)
    halved = direction_changes(resample_poly(signal, 1, 2, padtype="edge"), asymmetry)
    scales = (
        direction_changes(signal, asymmetry),
        doubled.reshape(-1, 2).max(axis=1),
        np.repeat(halved, 2)[: len(signal)],
    )
    # The three marks of one peak lie a few samples apart.
    return np.sum([maximum_filter1d(np.maximum(scale, 0), 5) for scale in scales], axis=0)


def _winners(sharpness: Samples, window: float) -> Places:
    best = maximum_filter1d(sharpness, 2 * round(window) + 1, mode="constant")
    winners = np.flatnonzero((sharpness == best) & (sharpness > 0))
    return winners[np.diff(winners, prepend=-np.inf) > window]


def _window_for(sharpness: Samples, fs: float) -> float:
    """Take RR from the strong winners of the shortest window; his 500 ms fails over 120 bpm."""
    shortest = REFRACTORY_S * fs
    winners = _winners(sharpness, shortest)
    if len(winners):
        winners = winners[sharpness[winners] > 0.4 * np.percentile(sharpness[winners], 85)]
    usual_rr = float(np.median(np.diff(winners))) if len(winners) > 1 else fs
    return min(max(_WINDOW_SHARE * usual_rr, shortest), _LONGEST_WINDOW_S * fs)


def _stand_out(sharpness: Samples, winners: Places) -> NDArray[np.bool_]:
    sizes = sharpness[winners]
    if not len(sizes):
        return np.zeros(0, bool)
    usual = median_filter(sizes, 31, mode="reflect") if len(sizes) > 31 else np.median(sizes)
    rises = np.diff(sharpness, prepend=0, append=0)
    turns = np.flatnonzero((rises[:-1] > 0) & (rises[1:] <= 0))
    # A clean signal may have no turns but its beats, and then it has no noise.
    noise = np.median(sharpness[turns]) if len(turns) > 3 * len(winners) else 0
    factor = np.where(usual > _OVER_NOISE * noise, _OVER_NOISE_IN_RHYTHM, _OVER_NOISE)
    return (sizes > _WEAKEST_SHARE * usual) & (sizes > factor * noise)
