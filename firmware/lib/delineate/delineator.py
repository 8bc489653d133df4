"""Measures each beat's waves in turn, and finds its T wave once the next beat has come."""

from ..dsp.condition import Conditioner
from ..events import QRS_ON, Beat
from .flanks import Flanks
from .p_wave import PWaves
from .qrs_complex import Complexes
from .t_wave import TWaves


class Delineator:
    """Measures each beat as it arrives, and the T wave of the one before."""

    def __init__(self, conditioner: Conditioner) -> None:
        self._rate_hz = rate_hz = conditioner.rate_hz
        flanks = Flanks(conditioner)
        self._p_waves = PWaves(flanks, rate_hz)
        self._complexes = Complexes(flanks, rate_hz)
        self._t_waves = TWaves(flanks, rate_hz)
        self._last: Beat | None = None
        self._lead = 0  # in which that was measured

    def measure(self, beat: Beat, lead: int, now: int) -> None:
        """Fill in the classified beat's waves and intervals, as seen in `lead`."""
        t_waves = self._t_waves
        free = 0  # where the last beat's T wave is over
        self._complexes.measure(beat, lead, now)
        on = beat.waves[QRS_ON]
        if beat.rr_ms and self._last is not None:
            next_on = on or beat.sample - self._rate_hz // 10
            free = t_waves.measure(self._last, self._lead, next_on, now)
            beat.qt_ms, beat.qtc_ms = t_waves.qt_ms, t_waves.qtc_ms
        else:
            t_waves.qt_ms = t_waves.qtc_ms = None
        if on and beat.label != "V":
            self._p_waves.measure(beat, lead, free, on)
        self._last, self._lead = beat, lead

    def finish(self, now: int) -> None:
        """End the stream: measure the last beat's T wave."""
        if self._last:
            self._t_waves.measure(self._last, self._lead, now - self._rate_hz // 100, now)
        self._last = None
