"""The limits of a QRS complex, by slope threshold, and the levels that hang on them."""

import micropython
from micropython import const

from ..events import Beat
from ..samples import to_ms
from .flanks import FlankFinder

_BEFORE_PEAK_MS = const(140)  # the QRS is sought within these
_AFTER_PEAK_MS = const(180)
_SLUR_UV = const(120)  # the late wave of bundle-branch block is this deep,
_SLUR_SLOPE = const(6)  # returns faster than any ST segment, in µV/ms,
_SLUR_MS = const(56)  # and may first rest for so long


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


def measure_qrs(beat: Beat, finder: FlankFinder, rate_hz: int, now: int) -> None:
    """Fill in the beat's QRS limits and width, its height and its ST level."""
    waves, peak, rr_ms = beat.waves, beat.sample, beat.rr_ms or 1000
    newest = now - rate_hz // 60
    back, ahead = _BEFORE_PEAK_MS, _AFTER_PEAK_MS
    if rr_ms < 2 * _BEFORE_PEAK_MS:
        back, ahead = rr_ms // 2, min(ahead, rr_ms * 2 // 3)
    back, ahead = back * rate_hz // 1000, min(ahead * rate_hz // 1000, newest - peak)
    first, count = peak - back, back + ahead
    if first < 0 or back < rate_hz // 20 or ahead < rate_hz // 20:
        return
    half = (rate_hz + 100) // 125
    finder.differentiate(first, count, half)
    on = _qrs_edge(finder.slopes, count, back, -1, rate_hz, half * (half + 1), back)
    base = finder.level(first + on - half)
    waves.r_uv = finder.level(peak) - base
    half = (rate_hz + 40) // 83
    finder.differentiate(first, count, half)
    end = _qrs_edge(finder.slopes, count, back, 1, rate_hz, half * (half + 1), on)
    if not 1 < on < back < end < count - 2:
        return  # no complex, or one that runs into its neighbours
    end -= half // 3  # smoothing has spread it
    waves.qrs_on, waves.qrs_end = first + on, first + end
    beat.qrs_ms = to_ms(end - on, rate_hz)
    st = first + end + 60 * rate_hz // 1000
    if st < newest:
        beat.st_uv = finder.level(st) - base
