"""Run the monitor on a NumPy signal and compare what it says with the truth."""

from array import array

import numpy as np
from ambeat_core.events import Alarm, Beat, Episode, PWave, Rhythm
from ambeat_core.monitor import Monitor
from ambeat_core.settings import Settings

RATES_HZ = (200, 250, 500)


def as_block(signal_uv):
    """Interleave a (frames,) or (frames, leads) signal."""
    return array("i", np.rint(signal_uv).astype(np.int32).tobytes())


class Run:
    """One whole signal through a new monitor, fed `block_ms` at a time."""

    def __init__(self, signal_uv, rate_hz, block_ms=200, **settings):
        self.rate_hz = rate_hz
        self.beats, self.alarms, self.episodes, self.rhythms = [], [], [], []
        self.p_waves = []
        self.delays_s = []  # from each beat to the end of the block that reported it
        self._readings = []
        leads = 1 if signal_uv.ndim == 1 else signal_uv.shape[1]
        monitor = Monitor(Settings(rate_hz=rate_hz, leads=leads, **settings), self._note)
        samples = as_block(signal_uv)
        step = max(1, block_ms * rate_hz // 1000)
        for start in range(0, len(signal_uv), step):
            self._fed = min(start + step, len(signal_uv))
            monitor.feed(samples[start * leads : self._fed * leads], self._fed - start)
            self._readings.append((self._fed / rate_hz, monitor.mean_bpm()))
        monitor.finish()
        self.beats_s = np.array([beat.sample / rate_hz for beat in self.beats])

    def _note(self, event):
        if isinstance(event, PWave):
            self.p_waves.append(event)
            return
        if isinstance(event, Rhythm):
            self.rhythms += [event] * (event.end is not None)
            return
        events = {Beat: self.beats, Alarm: self.alarms, Episode: self.episodes}[type(event)]
        if isinstance(event, Beat):
            self.delays_s.append((self._fed - event.sample) / self.rate_hz)
        if isinstance(event, Beat) or event not in events:
            events.append(event)

    def readings(self, from_s, to_s=np.inf):
        """Every value that the rate display showed in a stretch."""
        shown = {bpm for time_s, bpm in self._readings if from_s <= time_s <= to_s}
        assert shown
        return shown

    def alarm_kinds(self):
        return [alarm.kind for alarm in self.alarms]

    def assert_rate(self, bpm, tolerance, from_s):
        shown = self.readings(from_s)
        assert None not in shown, "the rate was unknown"
        assert bpm - tolerance <= min(shown) <= max(shown) <= bpm + tolerance, sorted(shown)

    def assert_beats(self, truth_s, from_s=0, to_s=np.inf, within_ms=20):
        """Require each true beat of a stretch, on its peak, and no other."""
        truth_s = np.asarray(truth_s)
        near = np.abs(self.beats_s[:, None] - truth_s) <= within_ms / 1000
        missed = [t for t in truth_s[near.sum(axis=0) != 1] if from_s <= t < to_s]
        extra = [t for t in self.beats_s[~near.any(axis=1)] if from_s <= t < to_s]
        assert not missed + extra, f"missed {np.round(missed, 2)}, extra {np.round(extra, 2)}"
