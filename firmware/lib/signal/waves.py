"""Measures each beat's waves in turn, and finds its T wave once the next beat has come."""

import micropython
from micropython import const

from ..events import Beat, Waves
from ..samples import to_ms
from .condition import Conditioner
from .fixed import square_root
from .flanks import FlankFinder
from .p_wave import PWaves
from .qrs import measure_qrs

_OLDEST_MS = const(5700)  # a beat older than this has left the history
_LONGEST_PR_MS = const(440)

# These scale with the square root of RR, and are given for 60 bpm.
_T_SMOOTH_MS = const(50)
_LONGEST_QT_MS = const(640)
_LONG_QT_MS = const(520)  # so far the search goes even where the next P wave is due
_USUAL_QT_MS = const(400)
_SHORTEST_QT_MS = const(350)  # a flank that ends sooner is taken to lead into the T wave

_LEAST_T_UV = const(25)


@micropython.viper
def _steepest(on: ptr32, end: ptr32, uv: ptr32, count: int, ease: int, last: int) -> int:
    """Return the steepest flank, or -1. One at either end may be the QRS's, or the next P's."""
    best = 0
    main = -1
    for i in range(count):
        score = (uv[i] if uv[i] > 0 else 0 - uv[i]) * 1000 // (ease + end[i] - on[i])
        if i == 0 or end[i] >= last:
            score >>= 1
        if score > best:
            best = score
            main = i
    return main


class Delineator:
    """Measures each beat as it arrives, and the T wave of the one before."""

    def __init__(self, history: Conditioner) -> None:
        self._finder = FlankFinder(history)
        self._p_waves = PWaves(self._finder, history.rate_hz)
        self._rate_hz = history.rate_hz
        self._lead = 0  # in which the last beat was measured, and at which the finder aims
        self._last: Beat | None = None
        self._qt_ms: int | None = None
        self._qtc_ms: int | None = None

    def measure(self, beat: Beat, lead: int, now: int) -> None:
        """Fill in the classified beat's waves and intervals, as seen in `lead`."""
        rate_hz, last, finder = self._rate_hz, self._last, self._finder
        free = 0  # where the last beat's T wave is over
        if lead != self._lead:
            finder.aim(lead)
        measure_qrs(beat, finder, rate_hz, now)
        on = beat.waves.qrs_on
        if last and beat.rr_ms:
            if lead != self._lead:
                finder.aim(self._lead)
            free = self._t_wave(last, on or beat.sample - rate_hz // 10, now)
        else:
            self._qt_ms = self._qtc_ms = None
        if lead != self._lead:
            finder.aim(lead)
            self._lead = lead
        if on and beat.label != "V":
            first = max(on - _LONGEST_PR_MS * rate_hz // 1000, free + rate_hz // 80)
            self._p_waves.measure(beat, first, on)
        beat.qt_ms, beat.qtc_ms = self._qt_ms, self._qtc_ms
        self._last = beat

    def finish(self, now: int) -> None:
        """End the stream: measure the last beat's T wave."""
        if self._last:
            self._t_wave(self._last, now - self._rate_hz // 100, now)
        self._last = None

    def _t_wave(self, beat: Beat, next_on: int, now: int) -> int:
        """Measure a T wave that must end before `next_on`. Return its end, or the likely one."""
        rate_hz, waves = self._rate_hz, beat.waves
        # QT follows the rate of many beats, not one interval.
        rr_ms = min(60_000 // beat.mean_bpm if beat.mean_bpm else beat.rr_ms or 1000, 4000)
        root = square_root(1000 * rr_ms, 501 + rr_ms // 2)  # 1000 at 60 bpm
        scale = min(root, 1100) * rate_hz // 1000  # samples for 1000 ms at 60 bpm
        on, end = waves.qrs_on, waves.qrs_end
        if on and end and now - beat.sample < _OLDEST_MS * rate_hz // 1000:
            next_p = next_on - max(100, beat.pr_ms or 0) * rate_hz // 1000
            stop = max(next_p, on + _LONG_QT_MS * scale // 1000)
            stop = min(stop, next_on - rate_hz // 125, on + _LONGEST_QT_MS * scale // 1000)
            first = end + scale // 30
            self._place_t(waves, first, stop - first, on - first, scale)
        if beat.label == "N":
            self._qt_ms = self._qtc_ms = None
            if on and waves.t_end:
                self._qt_ms = to_ms(waves.t_end - on, rate_hz)
                if beat.rr_ms:
                    self._qtc_ms = (self._qt_ms * 1000 + root // 2) // root
        return waves.t_end or (on or beat.sample) + _USUAL_QT_MS * scale // 1000

    def _place_t(self, waves: Waves, first: int, stop: int, qrs_on: int, scale: int) -> None:
        """`stop` and `qrs_on` count from sample `first`."""
        finder, half = self._finder, _T_SMOOTH_MS * scale // 1000
        count = finder.find(first, stop, half, 15, 33)
        on, end, uv = finder.on, finder.end, finder.height
        main = steepest = _steepest(on, end, uv, count, scale // 6, stop - half // 3)
        if main < 0 or abs(uv[main]) < _LEAST_T_UV:
            return
        if main + 1 < count and (uv[main] < 0) != (uv[main + 1] < 0):
            # After a flank that could end the wave, a small or late one is a U wave.
            percent = -100 * uv[main + 1] // uv[main]
            if end[main] < qrs_on + _SHORTEST_QT_MS * scale // 1000:
                main += percent > 12
            else:
                main += percent > 55 and on[main + 1] - end[main] < scale // 12
        if end[main] >= stop - 1:
            return  # cut short
        waves.t_end = first + end[main]
        base = finder.level(waves.t_end)
        height = finder.level(first + finder.turn[main]) - base
        # Of a biphasic wave's two peaks, the taller counts.
        if main > steepest > 0:
            other = finder.level(first + finder.turn[steepest]) - base
            if other * (1 if height < 0 else -1) > abs(height):
                height, main = other, steepest
        waves.t_peak, waves.t_uv = first + finder.turn[main], height
        if main:
            waves.t_on = first + on[main - 1]
