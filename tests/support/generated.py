"""The monitor on a signal of the firmware's generator, beside the truth."""

import numpy as np
from ambeat_core.samples import words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.signal import Signal

from .monitoring import Run

RATE_HZ = 250
LEAD_IN_S, LENGTH_S = 15, 30


class MonitoredSignal(Run):
    """A lead-in, and then the signal of `values`. `truths` are its beats, but for the last second's."""

    def __init__(self, values, lead_in="sinus", leads=("II",)):
        self.truths = []
        generator = Generator(RATE_HZ, Signal(rhythm=lead_in), self.truths.append, leads=leads)
        first, second = (words(seconds * RATE_HZ * len(leads)) for seconds in (LEAD_IN_S, LENGTH_S))
        generator.fill(first, LEAD_IN_S * RATE_HZ)
        self._from = self.truths[-1].limits[8]
        self.truths.clear()
        generator.change(Signal(**values))
        generator.fill(second, LENGTH_S * RATE_HZ)
        self._to = generator.now
        while self.truths and self.truths[-1].sample > generator.now - RATE_HZ:
            self._to = self.truths.pop().limits[3] - RATE_HZ // 10
        self.uv = np.reshape(first + second, (-1, len(leads)))
        super().__init__(self.uv, RATE_HZ, 1000)

    def matched(self):
        """Return the beats that were found, which must be the true ones within EC57's 150 ms."""
        found = [beat for beat in self.beats if self._from <= beat.sample < self._to]
        assert len(found) == len(self.truths)
        for beat, truth in zip(found, self.truths, strict=True):
            assert abs(beat.sample - truth.sample) <= 0.15 * RATE_HZ
        return found
