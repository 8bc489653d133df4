"""Finds the T wave among the flanks that follow a QRS complex, and so the QT interval."""

import micropython
from micropython import const

from ..dsp.fixed import magnitude, square_root
from ..events import QRS_END, QRS_ON, T_END, T_ON, T_PEAK, T_UV, Beat
from ..samples import to_ms, words
from .flanks import Flanks, aim_at, find_flanks, level_at

_OLDEST_MS = const(5700)  # a beat older than this has left the history
_LEAST_UV = const(25)

# These scale with the square root of RR, and are given for 60 bpm.
_SMOOTH_MS = const(50)
_LONGEST_QT_MS = const(640)
_LONG_QT_MS = const(520)  # so far the search goes even where the next P wave is due
_USUAL_QT_MS = const(400)
_SHORTEST_QT_MS = const(350)  # a flank that ends sooner is taken to lead into the T wave

# Slots of the result. Places count from the QRS onset.
_ON = const(0)  # 0 if it is not seen
_PEAK = const(1)
_END = const(2)
_UV = const(3)


@micropython.viper
def _stop(next_on: int, pr_ms: int, scale: int, rate_hz: int) -> int:
    """Return where the search ends: at the next P wave, within bounds."""
    stop = next_on - (pr_ms if pr_ms > 100 else 100) * rate_hz // 1000
    if stop < _LONG_QT_MS * scale // 1000:
        stop = _LONG_QT_MS * scale // 1000
    elif stop > _LONGEST_QT_MS * scale // 1000:
        stop = _LONGEST_QT_MS * scale // 1000
    next_on -= rate_hz // 125
    return stop if stop < next_on else next_on


@micropython.viper
def _steepest(on: ptr32, end: ptr32, uv: ptr32, count: int, ease: int, last: int) -> int:
    """Return the steepest flank, or -1. One at either end may be the QRS's, or the next P's."""
    best = 0
    main = -1
    for i in range(count):
        score = int(magnitude(uv[i])) * 1000 // (ease + end[i] - on[i])
        if i == 0 or end[i] >= last:
            score >>= 1
        if score > best:
            best = score
            main = i
    return main


@micropython.viper
def _find_t(
    out: ptr32, state: ptr32, wave: ptr16, slopes: ptr32, on: ptr32, end: ptr32, turn: ptr32,
    uv: ptr32, lead: int, qrs_on: int, qrs_end: int, next_on: int, pr_ms: int, scale: int,
    rate_hz: int,
) -> int:  # fmt: skip
    aim_at(state, lead, qrs_on)
    stop = int(_stop(next_on, pr_ms, scale, rate_hz))
    half = _SMOOTH_MS * scale // 1000
    count = int(find_flanks(state, wave, slopes, qrs_end + scale // 30, stop, half, 15, 33))
    main = steepest = int(_steepest(on, end, uv, count, scale // 6, stop - half // 3))
    if main < 0 or int(magnitude(uv[main])) < _LEAST_UV:
        return 0
    if main + 1 < count and (uv[main] ^ uv[main + 1]) < 0:  # it turns back
        # After a flank that could end the wave, a small or late one is a U wave.
        percent = -100 * uv[main + 1] // uv[main]
        if end[main] < _SHORTEST_QT_MS * scale // 1000:
            main += 1 if percent > 12 else 0
        elif percent > 55 and on[main + 1] - end[main] < scale // 12:
            main += 1
    if end[main] >= stop - 1:
        return 0  # cut short
    out[_END] = end[main]
    base = int(level_at(state, wave, end[main]))
    height = int(level_at(state, wave, turn[main])) - base
    # Of a biphasic wave's two peaks, the taller counts.
    if steepest > 0 and main != steepest:
        other = int(level_at(state, wave, turn[steepest])) - base
        if (other if height < 0 else 0 - other) > int(magnitude(height)):
            height = other
            main = steepest
    out[_ON] = on[main - 1] if main > 0 else 0
    out[_PEAK] = turn[main]
    out[_UV] = height
    return 1


class TWaves:
    """Measures T waves, and keeps the QT and QTc of the last normal beat."""

    def __init__(self, flanks: Flanks, rate_hz: int) -> None:
        self._flanks = flanks
        self._rate_hz = rate_hz
        self._out = words(_UV + 1)
        self._set_pace(1000)
        self.qt_ms: int | None = None
        self.qtc_ms: int | None = None

    def measure(self, beat: Beat, lead: int, next_on: int, now: int) -> int:
        """Measure a T wave that must end before `next_on`. Return its end, or the likely one."""
        rate_hz, flanks, waves = self._rate_hz, self._flanks, beat.waves
        # QT follows the rate of many beats, not one interval.
        rr_ms = 60_000 // beat.mean_bpm if beat.mean_bpm else beat.rr_ms or 1000
        if rr_ms != self._rr_ms:
            self._set_pace(rr_ms)
        scale = self._scale
        qrs_on, qrs_end = waves[QRS_ON], waves[QRS_END]
        if beat.label == "N":
            self.qt_ms = self.qtc_ms = None
        if not (
            qrs_on and qrs_end and now - beat.sample < _OLDEST_MS * rate_hz // 1000
            and _find_t(
                self._out, flanks.state, flanks.wave, flanks.slopes, flanks.on, flanks.end,
                flanks.turn, flanks.uv, lead, qrs_on & flanks.mask, qrs_end - qrs_on,
                next_on - qrs_on, beat.pr_ms or 0, scale, rate_hz,
            )
        ):  # fmt: skip
            return (qrs_on or beat.sample) + _USUAL_QT_MS * scale // 1000
        on, peak, end, waves[T_UV] = self._out
        waves[T_PEAK], waves[T_END] = qrs_on + peak, qrs_on + end
        if on:
            waves[T_ON] = qrs_on + on
        if beat.label == "N":
            self.qt_ms = qt_ms = to_ms(end, rate_hz)
            if beat.rr_ms:
                self.qtc_ms = (qt_ms * 1000 + self._root // 2) // self._root
        return qrs_on + end

    def _set_pace(self, rr_ms: int) -> None:
        self._rr_ms, rr_ms = rr_ms, min(rr_ms, 4000)
        self._root = square_root(1000 * rr_ms, 501 + rr_ms // 2)  # 1000 at 60 bpm
        self._scale = min(self._root, 1100) * self._rate_hz // 1000  # samples for 1000 ms at 60 bpm
