"""Conditioning at Hayes's 128 Hz: by morphology, or by six wavelet bands."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
import pywt
from numpy.typing import NDArray
from scipy.ndimage import grey_closing, grey_opening
from scipy.signal import hilbert, oaconvolve

from ...analysis.resample import rate_ratio, resampled
from ...formats.recording import Recording, Samples

RATE_HZ = 128
LEVELS = range(1, 7)  # D1 is 32 to 64 Hz, and D6 is 1 to 2 Hz
_WAVELET = "db4"  # the thesis names none; a short one keeps a QRS from ringing into its neighbours
_IMPULSE_SAMPLES = 2048


def first_lead(recording: Recording) -> tuple[Samples, float]:
    """Return the first lead at 128 Hz in mV, and how many of its samples make one of the input."""
    signal_mv = np.concatenate([chunk[:, 0] for chunk in resampled(recording, RATE_HZ)])
    return signal_mv, float(rate_ratio(recording.fs, RATE_HZ))


def morphological(signal_mv: Samples) -> Samples:
    """Remove the baseline: the mean of an opening then closing, and a closing then opening."""
    without_peaks = grey_closing(grey_opening(signal_mv, size=31), size=24)
    without_pits = grey_opening(grey_closing(signal_mv, size=17), size=24)
    return signal_mv - (without_peaks + without_pits) / 2


def bands(signal_mv: Samples, levels: Iterable[int] = LEVELS) -> Samples:
    """Return the sum of some undecimated wavelet bands, without delay. All six keep 1 to 64 Hz."""
    return _filtered(signal_mv, _taps(tuple(levels)).real)


def analytic(signal_mv: Samples, level: int) -> NDArray[np.complex128]:
    """Return one band as the real part, and its Hilbert transform as the imaginary part."""
    return _filtered(signal_mv, _taps((level,)))


@cache
def _taps(levels: tuple[int, ...]) -> NDArray[np.complex128]:
    middle = _IMPULSE_SAMPLES // 2
    impulse = np.zeros(_IMPULSE_SAMPLES)
    impulse[middle] = 1
    responses = pywt.mra(impulse, _WAVELET, len(LEVELS), transform="swt")
    reach = 8 << max(levels)  # a band's response has ended by here
    taps = np.asarray(hilbert(sum(responses[-level] for level in levels)))
    taps = taps[middle - reach : middle + reach + 1]
    return taps - taps.mean()


def _filtered(signal_mv: Samples, taps: NDArray[Any]) -> NDArray[Any]:
    return oaconvolve(np.pad(signal_mv, len(taps) // 2, mode="edge"), taps, mode="valid")
