"""The limits of each beat's P, QRS and T waves, by slope threshold, and the intervals between."""

import micropython
from micropython import const

from ..events import Beat, Waves
from ..samples import to_ms
from .burst import Burst
from .condition import Conditioner
from .fixed import remember, square_root
from .flanks import END, HEIGHT, ON, TURN, FlankFinder

_OLDEST_MS = const(5700)  # a beat older than this has left the history

_BEFORE_PEAK_MS = const(140)  # the QRS is sought within these
_AFTER_PEAK_MS = const(180)
_SLUR_UV = const(120)  # the late wave of bundle-branch block is this deep,
_SLUR_SLOPE = const(6)  # returns faster than any ST segment, in µV/ms,
_SLUR_MS = const(56)  # and may first rest for so long

_LONGEST_PR_MS = const(440)
_LONGEST_P_MS = const(190)
_P_SMOOTH_MS = const(32)
_LEAST_P_UV = const(15)  # for one that keeps its place from beat to beat
_CLEAR_P_UV = const(80)  # for one seen on its own
_SAME_PLACE_MS = const(16)

# These scale with the square root of RR, and are given for 60 bpm.
_T_SMOOTH_MS = const(50)
_LONGEST_QT_MS = const(640)
_LONG_QT_MS = const(520)  # so far the search goes even where the next P wave is due
_USUAL_QT_MS = const(400)
_SHORTEST_QT_MS = const(350)  # a flank that ends sooner is taken to lead into the T wave

_LEAST_T_UV = const(25)


@micropython.viper
def _qrs_edge(
    slopes: ptr32, count: int, peak: int, step: int, rate_hz: int, gain: int, on: int
) -> int:
    # Walks from the peak, back (`step` -1) or on (1), and returns the last sample with activity.
    core = count * 27 // 100  # a steep slope this near the peak counts, whatever lies between
    unit = 1000 * gain // rate_hz  # 1 µV/ms
    margin = count // 6
    steepest = 0
    noise_before = 0
    noise_after = 0
    st_slope = 0
    for at in range(1, count - 1):
        slope = slopes[at]
        bend = slopes[at + 1] - slopes[at - 1]
        if bend < 0:
            bend = 0 - bend
        if at <= margin:
            noise_before += bend
        elif at >= count - 1 - margin:
            noise_after += bend
            st_slope += slope
        if slope < 0:
            slope = 0 - slope
        if slope > steepest and at >= peak - core and at < peak + core:
            steepest = slope
    noise = (noise_before if noise_before < noise_after else noise_after) // margin * rate_hz // 250
    if step < 0:
        # The PR segment is flat, so a small q wave counts, but only one that joins on.
        limit = unit + (steepest >> 6) + noise * 8 // 5
        rest = rate_hz // 100
        bend_weight = rate_hz
    else:
        # The J point is where the slope comes down to that of the ST segment.
        if st_slope < 0:
            st_slope = 0 - st_slope
        limit = unit + (steepest >> 5) + noise + st_slope * 3 // (2 * margin)
        rest = rate_hz // 41
        bend_weight = rate_hz * 3 >> 3
    level = 0  # against the start of the complex
    for at in range(on, peak + 1):
        level += slopes[at]
    slur = (_SLUR_MS * rate_hz + 999) // 1000
    edge = peak
    at = peak + step
    while at > 0 and at < count - 1:
        slope = slopes[at]
        level += slope
        depth = level
        if slope < 0:
            slope = 0 - slope
        else:
            depth = 0 - level  # positive while heading for the baseline
        bend = slopes[at + 1] - slopes[at - 1]
        if bend < 0:
            bend = 0 - bend
        rested = (at - edge) * step
        if rested <= rest and slope + (bend * bend_weight >> 8) > limit:
            edge = at
        if 4 * slope > steepest and (at - peak) * step < core:
            edge = at
        if depth > _SLUR_UV * gain and slope > _SLUR_SLOPE * unit and step > 0 and rested < slur:
            edge = at
        at += step
    return edge


class Delineator:
    """Measures each beat as it arrives, and the T wave of the one before."""

    def __init__(self, history: Conditioner) -> None:
        self._finder = FlankFinder(history)
        self._rate_hz = history.rate_hz
        self._last: Beat | None = None
        self._lead = 0  # in which the last beat was measured
        self._qt_ms: int | None = None
        self._qtc_ms: int | None = None
        self._places: list[int] = []  # of the last four likeliest P waves; negative if inverted
        self._usual_p_uv = 0
        self._trust = 0  # beats for which a P wave of that height is believed in any place

    def measure(self, beat: Beat, burst: Burst, lead: int, now: int) -> None:
        """Fill in the classified beat's waves and intervals, as seen in `lead`."""
        rate_hz, last = self._rate_hz, self._last
        self._qrs(beat, lead, now)
        on = beat.waves.qrs_on
        free = 0  # where the last beat's T wave is over
        if last and beat.rr_ms:
            free = self._t_wave(last, on or beat.sample - rate_hz // 10, now)
        else:
            self._qt_ms = self._qtc_ms = None
        if on and beat.label != "V":
            first = max(on - _LONGEST_PR_MS * rate_hz // 1000, free + rate_hz // 80)
            self._p_wave(beat, lead, first, on)
        beat.qt_ms, beat.qtc_ms = self._qt_ms, self._qtc_ms
        self._last, self._lead = beat, lead

    def finish(self, now: int) -> None:
        """End the stream: measure the last beat's T wave."""
        if self._last:
            self._t_wave(self._last, now - self._rate_hz // 100, now)
        self._last = None

    def _qrs(self, beat: Beat, lead: int, now: int) -> None:
        rate_hz, finder, waves, peak = self._rate_hz, self._finder, beat.waves, beat.sample
        rr_ms = beat.rr_ms or 1000
        newest = now - rate_hz // 60
        back = min(_BEFORE_PEAK_MS, rr_ms // 2) * rate_hz // 1000
        ahead = min(min(_AFTER_PEAK_MS, rr_ms * 2 // 3) * rate_hz // 1000, newest - peak)
        first, count = peak - back, back + ahead
        if first < 0 or min(back, ahead) < rate_hz // 20:
            return
        half = (rate_hz + 100) // 125
        finder.differentiate(lead, first, count, half)
        on = _qrs_edge(finder.slopes, count, back, -1, rate_hz, half * (half + 1), back)
        base = finder.level(lead, first + on - half)
        waves.r_uv = finder.level(lead, peak) - base
        half = (rate_hz + 40) // 83
        finder.differentiate(lead, first, count, half)
        end = _qrs_edge(finder.slopes, count, back, 1, rate_hz, half * (half + 1), on)
        if not 1 < on < back < end < count - 2:
            return  # no complex, or one that runs into its neighbours
        end -= half // 3  # smoothing has spread it
        waves.qrs_on, waves.qrs_end = first + on, first + end
        beat.qrs_ms = to_ms(end - on, rate_hz)
        st = first + end + 60 * rate_hz // 1000
        if st < newest:
            beat.st_uv = finder.level(lead, st) - base

    def _p_wave(self, beat: Beat, lead: int, first: int, qrs_on: int) -> None:
        rate_hz, waves, places = self._rate_hz, beat.waves, self._places
        half = _P_SMOOTH_MS * rate_hz // 1000
        flanks = self._finder.find(lead, first, qrs_on - rate_hz // 125, half, 10, 40)
        # Flanks between the two may be a notch. Near the QRS and in the usual place is likelier.
        best = lead_in = lead_out = size = place = votes = 0
        for i, a in enumerate(flanks):
            for j in range(i + 1, len(flanks)):
                b = flanks[j]
                if (b[END] - a[ON]) * 1000 > _LONGEST_P_MS * rate_hz:
                    break
                if (a[HEIGHT] < 0) != (b[HEIGHT] < 0):
                    away_ms = (2 * beat.sample - a[END] - b[ON]) * 500 // rate_hz
                    at = away_ms if a[HEIGHT] > 0 else -away_ms
                    agree = 0
                    for earlier in places:
                        agree += -_SAME_PLACE_MS <= at - earlier <= _SAME_PLACE_MS
                    height = min(abs(a[HEIGHT]), abs(b[HEIGHT]))
                    score = height * (800 + 300 * agree) // (500 + away_ms)
                    if score > best:
                        best, lead_in, lead_out, size, place, votes = score, i, j, height, at, agree
        remember(places, place, 4)

        # Fibrillation and noise make humps too, but neither in one place nor alone.
        height = size if place > 0 else -size
        seen = self._trust and 2 * abs(height - self._usual_p_uv) < abs(self._usual_p_uv)
        self._trust = min(4, self._trust + 1) if votes > 2 else max(0, self._trust - 1)
        rival = 0
        for i, other in enumerate(flanks):
            if not lead_in <= i <= lead_out:
                # The outermost may be the tail of the T wave, or the start of the QRS.
                rival = max(rival, abs(other[HEIGHT]) // (1 if 0 < i < len(flanks) - 1 else 2))
        if size >= _LEAST_P_UV and (votes > 2 or (votes == 2 and 4 * rival < 3 * size)):
            seen, self._usual_p_uv = True, height
        elif size >= _CLEAR_P_UV and 3 * rival < size:
            seen = True
        if not seen:
            return
        a, b = flanks[lead_in], flanks[lead_out]
        waves.p_peak = flanks[lead_in + 1][TURN]
        on, end = a[ON], b[END]
        # A biphasic wave has a third flank.
        least = max(abs(a[HEIGHT]), abs(b[HEIGHT])) * 3 // 5
        for other in flanks[max(0, lead_in - 1) : lead_out + 2]:
            wider = max(end, other[END]) - min(on, other[ON])
            if abs(other[HEIGHT]) > least and wider < rate_hz // 7:
                on, end = min(on, other[ON]), max(end, other[END])
        end -= half // 4  # smoothing has spread it
        waves.p_on, waves.p_end = on, end
        waves.p_uv = self._finder.level(lead, waves.p_peak) - self._finder.level(lead, on)
        beat.p_ms, beat.pr_ms = to_ms(end - on, rate_hz), to_ms(qrs_on - on, rate_hz)

    def _t_wave(self, beat: Beat, next_on: int, now: int) -> int:
        """Measure a T wave that must end before `next_on`. Return its end, or the likely one."""
        rate_hz, waves = self._rate_hz, beat.waves
        # QT follows the rate of many beats, not one interval.
        rr_ms = 60_000 // beat.mean_bpm if beat.mean_bpm else beat.rr_ms or 1000
        root = square_root(1000 * min(rr_ms, 4000))  # 1000 at 60 bpm
        scale = min(root, 1100) * rate_hz // 1000  # samples for 1000 ms at 60 bpm
        on, end = waves.qrs_on, waves.qrs_end
        if on and end and now - beat.sample < _OLDEST_MS * rate_hz // 1000:
            next_p = next_on - max(100, beat.pr_ms or 0) * rate_hz // 1000
            stop = max(next_p, on + _LONG_QT_MS * scale // 1000)
            stop = min(stop, next_on - rate_hz // 125, on + _LONGEST_QT_MS * scale // 1000)
            self._place_t(waves, end + scale // 30, stop, on, scale)
        if beat.label == "N":
            self._qt_ms = self._qtc_ms = None
            if on and waves.t_end:
                self._qt_ms = to_ms(waves.t_end - on, rate_hz)
                if beat.rr_ms:
                    self._qtc_ms = (self._qt_ms * 1000 + root // 2) // root
        return waves.t_end or (on or beat.sample) + _USUAL_QT_MS * scale // 1000

    def _place_t(self, waves: Waves, first: int, stop: int, qrs_on: int, scale: int) -> None:
        finder, lead = self._finder, self._lead
        half = _T_SMOOTH_MS * scale // 1000
        flanks = finder.find(lead, first, stop, half, 15, 33)
        # The steepest flank is the T wave's. One at either end may be the QRS's, or the next P's.
        best = main = 0
        for i, flank in enumerate(flanks):
            score = abs(flank[HEIGHT]) * 1000 // (scale // 6 + flank[END] - flank[ON])
            if i == 0 or flank[END] >= stop - half // 3:
                score //= 2
            if score > best:
                best, main = score, i
        if not best or abs(flanks[main][HEIGHT]) < _LEAST_T_UV:
            return
        a = flanks[main]
        if main + 1 < len(flanks):
            # After a flank that could end the wave, a small or late one is a U wave.
            b = flanks[main + 1]
            percent = 100 * abs(b[HEIGHT]) // abs(a[HEIGHT])
            if a[END] < qrs_on + _SHORTEST_QT_MS * scale // 1000:
                joins = percent > 12
            else:
                joins = percent > 55 and b[ON] - a[END] < scale // 12
            if joins and (a[HEIGHT] < 0) != (b[HEIGHT] < 0):
                main += 1
        end = flanks[main][END]
        if end >= stop - 1:
            return  # cut short
        # Of a biphasic wave's two peaks, the taller counts.
        base, peak = finder.level(lead, end), flanks[main][TURN]
        height = finder.level(lead, peak) - base
        if main > 1 and flanks[main - 1] is a:
            other = finder.level(lead, a[TURN]) - base
            if other * (1 if height < 0 else -1) > abs(height):
                peak, height, main = a[TURN], other, main - 1
        waves.t_peak, waves.t_end, waves.t_uv = peak, end, height
        if main:
            waves.t_on = flanks[main - 1][ON]
