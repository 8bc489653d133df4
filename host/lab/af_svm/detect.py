"""R detection from the energy of bands D2 to D5, at 128 Hz.

The thesis describes its adaptive threshold without a formula, so the constants here are ours.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks

from ...formats.recording import Samples
from ..running import running_median
from .bands import RATE_HZ, analytic, bands

Peaks = NDArray[np.int64]

_QRS_LEVELS = range(2, 6)
# D4 and D5 hold P and T waves too. Teager-Kaiser energy falls with frequency squared by itself.
_ENVELOPE_WEIGHTS = (1, 1, 1 / 4, 1 / 16)
_REFRACTORY = round(0.2 * RATE_HZ)
_T_WAVE = round(0.36 * RATE_HZ)  # the mask has fallen by now
_HALF_QRS = round(0.05 * RATE_HZ)
_BLOCK = 2 * RATE_HZ  # holds a beat at any rate above 30 bpm
_BLOCKS = 7
_SHARE = 0.2  # of the usual beat's energy; half of it where a beat is due
_FAINTEST_MV2 = 0.01**2
_CONTRAST = 10  # in noise alone, a block's peak energy is about five times its median
_DUE_SD = 0.06 * RATE_HZ


def hilbert_energy(signal_mv: Samples) -> Samples:
    """Return the weighted sum of the bands' squared envelopes, in mV²."""
    weighted = zip(_QRS_LEVELS, _ENVELOPE_WEIGHTS, strict=True)
    return np.asarray(sum(w * np.abs(analytic(signal_mv, level)) ** 2 for level, w in weighted))


def teager_energy(signal_mv: Samples) -> Samples:
    """Return the sum of the bands' Teager-Kaiser energies, in mV²."""
    energy = np.zeros(len(signal_mv))
    for level in _QRS_LEVELS:
        band = bands(signal_mv, [level])
        energy[1:-1] += band[1:-1] ** 2 - band[:-2] * band[2:]
    return energy


ENERGIES = {"hilbert": hilbert_energy, "teager": teager_energy}


def detect(signal_mv: Samples, energy: str = "hilbert") -> Peaks:
    """Return the R peaks of a lead without gaps. A flat one, or one under 2 s, has none."""
    if len(signal_mv) < _BLOCK:
        return np.empty(0, np.int64)
    beats = _above_threshold(ENERGIES[energy](signal_mv))
    around = np.clip(beats[:, None] + np.arange(-_HALF_QRS, _HALF_QRS + 1), 0, len(signal_mv) - 1)
    return around[np.arange(len(beats)), np.abs(bands(signal_mv))[around].argmax(axis=1)]


def _above_threshold(energy: Samples) -> Peaks:
    blocks = energy[: len(energy) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    usual = running_median(blocks.max(axis=1), _BLOCKS, "reflect")
    background = running_median(np.median(blocks, axis=1), _BLOCKS, "reflect")
    usual[usual < _CONTRAST * background] = np.inf
    peaks = find_peaks(energy, height=_FAINTEST_MV2, distance=_REFRACTORY)[0]
    shares = energy[peaks] / np.maximum(usual, _FAINTEST_MV2).take(peaks // _BLOCK, mode="clip")
    possible = shares > _SHARE / 2
    beats: list[int] = []
    for peak, share in zip(peaks[possible].tolist(), shares[possible].tolist(), strict=True):
        if beats and peak - beats[-1] < _T_WAVE and energy[peak] < energy[beats[-1]] / 2:
            continue
        if share > _SHARE or share > _SHARE / (1 + _due(peak, beats[-7:])):
            beats.append(peak)
    return np.array(beats, np.int64)


def _due(peak: int, recent: list[int]) -> float:
    """Return the density of the recent intervals at this one: 1 if all of them match it."""
    misses = [(peak - recent[-1]) - (after - before) for before, after in pairwise(recent)]
    return sum(math.exp(-((miss / _DUE_SD) ** 2) / 2) for miss in misses) / max(len(misses), 1)
