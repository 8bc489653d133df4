"""A stretch of every lead, filtered without delay, from which beats are cut."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...analysis.resample import rate_ratio, resampled
from ...formats import Recording

Floats = NDArray[Any]

RATE_HZ = 250
_BAND_HZ = 0.7, 35
_PAD = 2 * RATE_HZ  # of silence at each end, so that any beat can be cut out whole


def steps(ms: float) -> int:
    """Return the samples of a trace in so many ms."""
    return round(ms * RATE_HZ / 1000)


class Trace:
    """The recording's samples from `start` to `stop`. `leads_mv` has a row for each lead."""

    def __init__(self, recording: Recording, start: int, stop: int) -> None:
        from scipy.signal import butter, sosfiltfilt

        self._start, self._ratio = start, float(rate_ratio(recording.fs, RATE_HZ))
        part = replace(
            recording,
            length=stop - start,
            load=lambda first, last: recording.load(start + first, start + last),
        )
        leads_mv = np.concatenate(list(resampled(part, RATE_HZ))).T.copy()
        for lead_mv in leads_mv:
            gaps = np.isnan(lead_mv)
            if gaps.any():
                known = np.flatnonzero(~gaps)
                bridge_mv = (
                    np.interp(np.flatnonzero(gaps), known, lead_mv[known]) if len(known) else 0
                )
                lead_mv[gaps] = bridge_mv
        band = butter(2, _BAND_HZ, "bandpass", fs=RATE_HZ, output="sos")
        padded_mv = np.pad(leads_mv, ((0, 0), (_PAD, _PAD)), mode="edge")
        self.leads_mv: Floats = sosfiltfilt(band, padded_mv).astype(np.float32)

    def places(self, samples: NDArray[Any]) -> NDArray[np.int64]:
        """Return where the recording's samples lie in the trace."""
        return np.rint((samples - self._start) * self._ratio).astype(np.int64) + _PAD

    def samples(self, places: NDArray[Any]) -> NDArray[np.int64]:
        """Return the recording's samples for places in the trace."""
        return np.rint((places - _PAD) / self._ratio).astype(np.int64) + self._start

    def cut(self, places: NDArray[Any], before: int, after: int) -> Floats:
        """Return the signal around each place, as places by leads by time."""
        windows = np.lib.stride_tricks.sliding_window_view(self.leads_mv, before + after, axis=1)
        return windows[:, places - before].transpose(1, 0, 2)
