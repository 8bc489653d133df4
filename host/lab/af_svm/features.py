"""Each beat's 9 rhythm features and 24 waveform features."""

from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from ambeat_core.optional import hayes as device

from ...formats.recording import Samples
from .bands import LEVELS, RATE_HZ, analytic, morphological
from .detect import Peaks, detect

RHYTHM = slice(0, device.FEATURES)
WAVEFORM = slice(device.FEATURES, None)
COUNT = device.FEATURES + 4 * len(LEVELS)
_OFFSETS = (-4, 4)  # samples from R


class Beats(NamedTuple):
    """R peaks at 128 Hz, and a row of features for each. NaN marks a row that cannot be had."""

    peaks: Peaks
    features: Samples

    def described(self) -> "Beats":
        """Return the beats that have every feature."""
        whole = np.isfinite(self.features).all(axis=1)
        return Beats(self.peaks[whole], self.features[whole])


def rhythm_features(peaks: Peaks) -> Samples:
    """Return the firmware's features, in ms. Intervals are mirrored at each end of a run."""
    rr_ms = np.rint(np.diff(peaks) * 1000 / RATE_HZ).astype(int)
    rows = np.full((len(peaks), device.FEATURES), np.nan)
    features = array("i", [0] * device.FEATURES)
    for start, stop in runs(rr_ms <= device.LONGEST_RR_MS):
        if stop - start < device.WINDOW:
            continue
        padded = array("i", np.pad(rr_ms[start:stop], device.MIDDLE, mode="reflect").tolist())
        for index in range(stop - start):
            device.describe(padded[index : index + device.WINDOW], features)
            rows[start + index + 1] = features
    return rows


def waveform_features(signal_mv: Samples, peaks: Peaks) -> Samples:
    """Return each band and its Hilbert transform just before and after R, in mV."""
    at = np.clip(peaks[:, None] + _OFFSETS, 0, len(signal_mv) - 1)
    values = np.hstack([analytic(signal_mv, level)[at] for level in LEVELS])
    return np.hstack([values.real, values.imag])


def describe(
    signal_mv: Samples,
    peaks: Peaks | None = None,
    energy: str = "hilbert",
    morphology: bool = False,
) -> Beats:
    """Describe the given beats of a lead at 128 Hz, or else those detected. NaN is a gap.

    With `morphology`, beats are detected after morphological conditioning.
    """
    found, rows = [np.empty(0, np.int64)], [np.empty((0, COUNT))]
    for start, stop in runs(np.isfinite(signal_mv)):
        stretch = signal_mv[start:stop]
        if peaks is None:
            within = detect(morphological(stretch) if morphology else stretch, energy)
        else:
            within = peaks[(start <= peaks) & (peaks < stop)] - start
        if len(within):
            found.append(within + start)
            rows.append(np.hstack([rhythm_features(within), waveform_features(stretch, within)]))
    return Beats(np.concatenate(found), np.vstack(rows))


def runs(holds: np.ndarray) -> Iterator[tuple[int, int]]:
    """Return the start and stop of each stretch that holds."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)
