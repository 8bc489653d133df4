"""The experiment that picks a wavelet and a level for removing baseline wander."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from ambeat_core.samples import words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.scenario import Player
from ambeat_core.synth.signal import Signal

from ...formats.recording import Samples
from .condition import approximation, baseline_level

# His sym1 is db1 by another name.
WAVELETS = (
    *(f"db{order}" for order in range(1, 13)),
    *(f"sym{order}" for order in range(2, 13)),
    *(f"coif{order}" for order in range(1, 6)),
)
_RATES_BPM = range(60, 181, 10)
_WANDERS_HZ = np.linspace(0.01, 0.5, 50)
_WANDER_MV = 0.5  # half of R; he gives no figure
_SECONDS = 25


class Separation(NamedTuple):
    """How well the two parts of a mixture come back: mean correlations, in %."""

    wavelet: str
    level: int
    ecg_percent: float
    wander_percent: float


def rank_wavelets(
    fs: int = 1000, wavelets: Sequence[str] = WAVELETS, levels: Sequence[int] = ()
) -> list[Separation]:
    """Score each wavelet and level on 650 mixtures of ECG and wander. The best comes first."""
    ecgs = np.column_stack([_clean_ecg(fs, bpm) for bpm in _RATES_BPM])
    wanders = _WANDER_MV * np.sin(2 * np.pi * np.outer(np.arange(len(ecgs)) / fs, _WANDERS_HZ))
    parts = np.asfortranarray(np.hstack([ecgs, wanders]))
    count = ecgs.shape[1]
    scores = []
    for wavelet, level in product(wavelets, levels or range(1, baseline_level(fs) + 4)):
        # The transform is linear, so the 63 parts give the results of all their mixtures.
        slow = approximation(parts, wavelet, level)
        fast = parts - slow
        ecg = _mean_correlation(ecgs, fast[:, :count], fast[:, count:])
        wander = _mean_correlation(wanders, slow[:, count:], slow[:, :count])
        scores.append(Separation(wavelet, level, ecg, wander))
    return sorted(scores, key=lambda score: -score.ecg_percent - score.wander_percent)


def _clean_ecg(fs: int, bpm: int) -> Samples:
    block = words(_SECONDS * fs)
    steps: list = [(_SECONDS, False, {"bpm": bpm})]
    Player(Generator(fs, Signal()), steps, Signal()).fill(block, len(block))
    ecg_mv = np.array(block) / 1000
    return ecg_mv - ecg_mv.mean()  # no method could tell its mean from baseline


def _mean_correlation(true: Samples, kept: Samples, leaked: Samples) -> float:
    """Correlate each true column with its kept form plus each leaked one, means left in."""

    def dots(first: Samples, second: Samples) -> Samples:
        return np.einsum("ij,ij->j", first, second)[:, np.newaxis]

    shared = dots(true, kept) + true.T @ leaked
    energy = dots(kept, kept) + 2 * kept.T @ leaked + dots(leaked, leaked).T
    return float(100 * np.mean(shared / np.sqrt(dots(true, true) * energy)))
