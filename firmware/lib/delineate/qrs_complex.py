"""The limits of a QRS complex, by slope threshold, and the levels that hang on them."""

import micropython
from micropython import const

from ..dsp.fixed import magnitude
from ..events import QRS_END, QRS_ON, R_UV, Beat
from ..samples import to_ms, words
from .flanks import Flanks, aim_at, differentiate, level_at

_BEFORE_PEAK_MS = const(140)  # the QRS is sought within these
_AFTER_PEAK_MS = const(180)
_SLUR_UV = const(120)  # the late wave of bundle-branch block is this deep,
_SLUR_SLOPE = const(6)  # returns faster than any ST segment, in µV/ms,
_SLUR_MS = const(56)  # and may first rest for so long
ST_MS = const(60)  # after the J point

# Slots of the result. The limits count from the peak.
_R_UV = const(0)
_ON = const(1)
_END = const(2)
_ST_UV = const(3)


@micropython.viper
def _qrs_edge(
    slopes: ptr32, count: int, peak: int, step: int, rate_hz: int, gain: int, on: int
) -> int:
    # Walks from the peak, back (`step` -1) or on (1), and returns the last sample with activity.
    core = count * 27 // 100  # a steep slope this near the peak counts, whatever lies between
    unit = 1000 * gain // rate_hz  # 1 µV/ms
    margin = count // 6
    steepest = noise_before = noise_after = st_slope = 0
    for at in range(1, margin + 1):
        bend = slopes[at + 1] - slopes[at - 1]
        noise_before += bend if bend > 0 else 0 - bend
        bend = slopes[count - at] - slopes[count - at - 2]
        noise_after += bend if bend > 0 else 0 - bend
        st_slope += slopes[count - at - 1]
    for at in range(peak - core if peak > core else 1, peak + core):
        slope = slopes[at] if slopes[at] > 0 else 0 - slopes[at]
        if slope > steepest and at < count - 1:
            steepest = slope
    noise = (noise_before if noise_before < noise_after else noise_after) // margin * rate_hz // 250
    if step < 0:
        # The PR segment is flat, so a small q wave counts, but only one that joins on.
        limit = unit + (steepest >> 6) + noise * 8 // 5
        rest = rate_hz // 100
        bend_weight = rate_hz
    else:
        # The J point is where the slope comes down to that of the ST segment.
        st_slope = int(magnitude(st_slope))
        limit = unit + (steepest >> 5) + noise + st_slope * 3 // (2 * margin)
        rest = rate_hz // 41
        bend_weight = rate_hz * 3 >> 3
    height = 0  # against the start of the complex
    for at in range(on, peak + 1):
        height += slopes[at]
    slur = (_SLUR_MS * rate_hz + 999) // 1000
    edge = peak
    at = peak + step
    while at > 0 and at < count - 1:
        rested = (at - edge) * step
        if rested > slur and (at - peak) * step >= core:
            break  # nothing further out can join on
        slope = slopes[at]
        height += slope
        depth = height
        if slope < 0:
            slope = 0 - slope
        else:
            depth = 0 - height  # positive while heading for the baseline
        bend = slopes[at + 1] - slopes[at - 1]
        if bend < 0:
            bend = 0 - bend
        if rested <= rest and slope + (bend * bend_weight >> 8) > limit:
            edge = at
        if 4 * slope > steepest and (at - peak) * step < core:
            edge = at
        if depth > _SLUR_UV * gain and slope > _SLUR_SLOPE * unit and step > 0 and rested < slur:
            edge = at
        at += step
    return edge


@micropython.viper
def _measure_qrs(
    out: ptr32, state: ptr32, wave: ptr16, slopes: ptr32, lead: int, peak: int, age: int,
    rr_ms: int, rate_hz: int,
) -> int:  # fmt: skip
    """Return how many slots of `out` could be measured."""
    newest = age - rate_hz // 60
    back = _BEFORE_PEAK_MS
    ahead = _AFTER_PEAK_MS
    if rr_ms < 2 * _BEFORE_PEAK_MS:
        back = rr_ms >> 1
        if rr_ms * 2 // 3 < ahead:
            ahead = rr_ms * 2 // 3
    back = back * rate_hz // 1000
    ahead = ahead * rate_hz // 1000
    if ahead > newest:
        ahead = newest
    if back < rate_hz // 20 or ahead < rate_hz // 20:
        return 0
    aim_at(state, lead, peak)
    count = back + ahead
    half = (rate_hz + 100) // 125
    differentiate(state, wave, slopes, 0 - back, count, half)
    on = int(_qrs_edge(slopes, count, back, -1, rate_hz, half * (half + 1), back))
    base = int(level_at(state, wave, on - back - half))
    out[_R_UV] = int(level_at(state, wave, 0)) - base
    half = (rate_hz + 40) // 83
    differentiate(state, wave, slopes, 0 - back, count, half)
    end = int(_qrs_edge(slopes, count, back, 1, rate_hz, half * (half + 1), on))
    if on <= 1 or on >= back or end <= back or end >= count - 2:
        return _R_UV + 1  # no complex, or one that runs into its neighbours
    out[_ON] = on - back
    out[_END] = end - back - half // 3  # smoothing has spread it
    st = out[_END] + ST_MS * rate_hz // 1000
    if st >= newest:
        return _END + 1
    out[_ST_UV] = int(level_at(state, wave, st)) - base
    return _ST_UV + 1


class Complexes:
    """Measures QRS complexes."""

    def __init__(self, flanks: Flanks, rate_hz: int) -> None:
        self._flanks = flanks
        self._rate_hz = rate_hz
        self._earliest = _BEFORE_PEAK_MS * rate_hz // 1000
        self._out = words(_ST_UV + 1)

    def measure(self, beat: Beat, lead: int, now: int) -> None:
        """Fill in the beat's QRS limits and width, its height and its ST level."""
        flanks, out, peak, waves = self._flanks, self._out, beat.sample, beat.waves
        if peak < self._earliest:
            return
        measured = _measure_qrs(
            out, flanks.state, flanks.wave, flanks.slopes, lead, peak & flanks.mask, now - peak,
            beat.rr_ms or 1000, self._rate_hz,
        )  # fmt: skip
        r_uv, on, end, st_uv = out
        if measured > _R_UV:
            waves[R_UV] = r_uv
        if measured > _END:
            waves[QRS_ON], waves[QRS_END] = peak + on, peak + end
            beat.qrs_ms = to_ms(end - on, self._rate_hz)
        if measured > _ST_UV:
            beat.st_uv = st_uv
