"""The filters and the rails of the common AD8232 module, as SparkFun designed it."""

from dataclasses import replace

import numpy as np
from scipy import signal

from ...formats.recording import Recording, Samples

RAIL_MV = 1.5  # 3.3 V at a gain of 1100
_LOW_PASS_HZ = 41
# The high-pass has two poles at 0.43 Hz. These are the schematic's time constants, in seconds.
_T, _C = 3.3, 0.462
_Q = _T * (_T + 2 * _C)
_HIGH_PASS = [_Q, 2 * _T, 0], [_Q, 2 * _T + 100 * _C, 100]


class Modules:
    """One module for each lead. Each starts settled on the first sample that it gets."""

    def __init__(self, rate_hz: float, leads: int) -> None:
        self._high_pass = signal.bilinear(*_HIGH_PASS, rate_hz)
        self._low_pass = signal.butter(2, _LOW_PASS_HZ, fs=rate_hz, output="sos")
        self._high_state, self._low_state = np.zeros((2, leads)), np.zeros((1, 2, leads))
        self._offsets_mv = np.full(leads, np.nan)

    def passed(self, frames_mv: Samples) -> Samples:
        """Return the output for the next frames, in mV at the input. A gap (NaN) stays one."""
        absent = np.isnan(frames_mv)
        firsts_mv = frames_mv[absent.argmin(axis=0), np.arange(frames_mv.shape[1])]
        self._offsets_mv = np.where(np.isnan(self._offsets_mv), firsts_mv, self._offsets_mv)
        inputs_mv = np.where(absent, 0, frames_mv - self._offsets_mv.astype(frames_mv.dtype))
        high_mv, self._high_state = signal.lfilter(
            *self._high_pass, inputs_mv, axis=0, zi=self._high_state
        )
        low_mv, self._low_state = signal.sosfilt(
            self._low_pass, high_mv, axis=0, zi=self._low_state
        )
        return np.where(absent, np.nan, np.clip(low_mv, -RAIL_MV, RAIL_MV))


def through_ad8232(frames_mv: Samples, rate_hz: float) -> Samples:
    """Return what the modules would pass of a whole signal, as frames by leads."""
    return Modules(rate_hz, frames_mv.shape[1]).passed(frames_mv)


def as_ad8232_recording(recording: Recording) -> Recording:
    """Return the recording as the modules would have made it. It is held in memory."""
    frames_mv = through_ad8232(recording.samples_mv(), recording.fs)
    return replace(
        recording, load=lambda start, stop: frames_mv[start:stop], signals=(), front_end="ad8232"
    )
