"""The limits of each beat's P, QRS and T waves, by slope threshold, and the intervals between."""

import micropython
from micropython import const

from ..events import Beat
from ..samples import to_ms, to_samples
from .burst import Burst
from .condition import Conditioner
from .fixed import square_root
from .flanks import END, HEIGHT, ON, TURN, FlankFinder

_HISTORY_MS = const(5900)


@micropython.viper
def _qrs_edge(slopes: ptr32, peak: int, stop: int, step: int, quiet: int, limit: int) -> int:
    edge = peak
    at = peak
    while at != stop and (at - edge) * step < quiet:
        at += step
        if slopes[at] > limit or slopes[at] < 0 - limit:
            edge = at
    return edge


class Delineator:
    """Measures each beat as it arrives, and the T wave of the one before."""

    def __init__(self, history: Conditioner) -> None:
        self.finder = FlankFinder(history)
        self._rate_hz = history.rate_hz
        self._last: Beat | None = None
        self._lead = 0
        self._qt_ms = self._qtc_ms = None

    def measure(self, beat: Beat, burst: Burst, lead: int, now: int) -> None:
        """Fill in the classified beat's waves and intervals."""
        rate, waves, finder, last = self._rate_hz, beat.waves, self.finder, self._last
        reach = min(rate // 6, now - 4 - beat.sample)
        back = rate // 7
        if reach < rate // 20:
            return
        finder.differentiate(lead, beat.sample - back, back + reach, 2)
        part = finder.slopes[: back + reach]
        limit = max(max(part), -min(part)) // 12
        on = beat.sample - back + _qrs_edge(finder.slopes, back - 4, 0, -1, rate // 60, limit)
        end = _qrs_edge(finder.slopes, back + 4, back + reach - 1, 1, rate // 60, limit)
        end += beat.sample - back
        waves.qrs_on, waves.qrs_end = on, end
        beat.qrs_ms = to_ms(end - on, rate)
        base = finder.level(lead, on - 2)
        waves.r_uv = finder.level(lead, beat.sample) - base
        if end + rate // 16 < now - 4:
            beat.st_uv = finder.level(lead, end + rate * 60 // 1000) - base
        first = on - to_samples(420, rate)
        if last and beat.rr_ms and now - last.sample < to_samples(_HISTORY_MS, rate):
            self._t_wave(last, on - rate // 12)
            first = max(first, last.waves.t_end or last.sample + rate // 3)
        best = 20
        flanks = finder.find(lead, first, on - 1, rate // 50, 15, 50) if beat.label != "V" else []
        for a, b in zip(flanks, flanks[1:]):
            size = min(abs(a[HEIGHT]), abs(b[HEIGHT]))
            if a[HEIGHT] * b[HEIGHT] < 0 and size > best:
                best = size
                waves.p_on, waves.p_peak, waves.p_end = a[ON], a[TURN], b[END]
                waves.p_uv = (a[HEIGHT] - b[HEIGHT]) // 2
                beat.pr_ms, beat.p_ms = to_ms(on - a[ON], rate), to_ms(b[END] - a[ON], rate)
        beat.qt_ms, beat.qtc_ms = self._qt_ms, self._qtc_ms
        self._last, self._lead = beat, lead

    def finish(self, now: int) -> None:
        """End the stream: measure the last T wave."""

    def _t_wave(self, beat: Beat, stop: int) -> None:
        rate, waves = self._rate_hz, beat.waves
        root = square_root(1000 * (beat.rr_ms or 1000))
        stop = min(stop, waves.qrs_on + to_samples(root * 56 // 100, rate))
        flanks = self.finder.find(self._lead, waves.qrs_end + rate // 25, stop, rate // 30, 15, 35)
        best = 0
        for a, b in zip(flanks, flanks[1:]):
            size = min(abs(a[HEIGHT]), abs(b[HEIGHT]))
            if a[HEIGHT] * b[HEIGHT] < 0 and size > best:
                best = size
                waves.t_on, waves.t_peak, waves.t_end, waves.t_uv = a[ON], a[TURN], b[END], -b[HEIGHT]
        if best and beat.label == "N":
            self._qt_ms = to_ms(waves.t_end - waves.qrs_on, rate)
            self._qtc_ms = self._qt_ms * 1000 // root
