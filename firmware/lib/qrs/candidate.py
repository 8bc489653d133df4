"""Measure a peak of slope that may be a QRS complex."""

from array import array

import micropython
from micropython import const

from ..dsp.condition import RAW_LEAD_OFF, RAW_SIZE, Conditioner
from ..samples import to_samples, words
from .slope import FULL_WEIGHT, SlopeScanner

_REACH_MS = const(64)  # the main peak is this close to the middle of the candidate
_SPIKE_REACH_MS = const(40)
_SPIKE_MS = const(16)  # a 10 ms pulse, smeared by sampling; no ventricle depolarises so fast
_LEAST_SPAN_UV = const(175)  # EC13: 0.15 mV must not count, or noise could hide asystole

_SIZE = const(0)
_SMOOTH = const(1)
_LAG = const(2)
_WINDOW = const(3)
_REACH = const(4)
_SPIKE_REACH = const(5)
_LEADS = const(6)
_SCALE = const(7)
_WIDEST_SPIKE = const(8)
# Of one lead.
_SLOPE_SUM = const(9)
_BEND_SUM = const(10)
_PEAK_OFFSET = const(11)
_SPAN = const(12)
_RISE = const(13)
_FALL = const(14)
# Of all leads.
_MARK_OFFSET = const(15)
_MIXED_SLOPE = const(16)
_MIXED_BEND = const(17)
_BEND_RATIO = const(18)
_BACKGROUND = const(19)
_LARGEST_SPAN = const(20)
_TWO_SIDED = const(21)
_SLOTS = const(22)


@micropython.viper
def _measure_lead(lead: int, middle: int, k: ptr32, wave: ptr16):
    mask = k[_SIZE] - 1
    base = lead * k[_SIZE]
    smooth = k[_SMOOTH]
    lag = k[_LAG]
    reach = k[_REACH]

    # The scanner's slope again, and its bend: how much the slope changes within one lag.
    first = middle + ((smooth + lag - k[_WINDOW]) >> 1)
    slope_sum = 0
    bend_sum = 0
    slope = 0
    for t in range(first + 1 - smooth, first + k[_WINDOW]):
        slope += wave[base + (t & mask)] - wave[base + ((t - lag) & mask)]
        if t < first:
            continue
        slope_sum += slope if slope > 0 else 0 - slope
        u = t + 1 - smooth
        slope -= wave[base + (u & mask)] - wave[base + ((u - lag) & mask)]
        u = t - (smooth >> 1)
        bend = wave[base + (u & mask)] + wave[base + ((u - lag - lag) & mask)]
        bend -= 2 * wave[base + ((u - lag) & mask)]
        bend_sum += bend if bend > 0 else 0 - bend
    k[_SLOPE_SUM] = slope_sum
    k[_BEND_SUM] = bend_sum

    # Heights count from the baseline: the median of nine points up to the end of the complex.
    level = 0
    stride = (2 * reach + 1) // 3
    first = middle + reach + lag - 8 * stride
    for i in range(9):
        value = wave[base + ((first + i * stride) & mask)]
        lower = 0
        for j in range(9):
            other = wave[base + ((first + j * stride) & mask)]
            if other < value or (other == value and j < i):
                lower += 1
        if lower == 4:
            level = value
            break
    top = 0
    bottom = 65535
    top_at = middle
    bottom_at = middle
    rise = 0
    fall = 0
    for t in range(middle - reach - lag - lag, middle + reach + lag + 1):
        value = wave[base + (t & mask)]
        if t >= middle - reach - lag and t <= middle + reach:
            if value > top:
                top = value
                top_at = t
            if value < bottom:
                bottom = value
                bottom_at = t
        step = value - wave[base + ((t - lag) & mask)]
        if step > rise:
            rise = step
        elif 0 - step > fall:
            fall = 0 - step
    peak = top_at if top - level >= level - bottom else bottom_at
    k[_PEAK_OFFSET] = peak - middle
    k[_SPAN] = top - bottom
    k[_RISE] = rise
    k[_FALL] = fall


@micropython.viper
def _raw_width(lead: int, middle: int, k: ptr32, raw: ptr16) -> int:
    """Before the low-pass a spike is still narrow: count the samples that leave the baseline."""
    peak = middle + k[_PEAK_OFFSET]
    base = lead * int(RAW_SIZE)
    mask = int(RAW_SIZE) - 1
    reach = k[_SPIKE_REACH]
    level = (raw[base + ((peak - reach) & mask)] + raw[base + ((peak + reach) & mask)]) >> 1
    tallest = 0
    width = 0
    for sweep in range(2):
        for t in range(peak - reach, peak + reach + 1):
            value = raw[base + (t & mask)]
            if value <= int(RAW_LEAD_OFF):
                width = reach  # part of it is missing, so its width is unknown
                continue
            value = value - level if value > level else level - value
            if value > tallest:
                tallest = value
            if sweep == 1 and 6 * value > tallest:
                width += 1
    # A pacemaker's spike that captures is followed by a broad complex, and so marks a beat.
    value = raw[base + ((middle + k[_REACH] + 2 * k[_LAG]) & mask)] - level
    if 4 * value > tallest or -4 * value > tallest:
        width = reach
    return width


@micropython.viper
def _measure(
    k: ptr32, raw: ptr16, wave: ptr16, weights: ptr32, backgrounds: ptr32, slopes: ptr32,
    middle: int, leading: int,
) -> int:  # fmt: skip
    slope = bend = background = gentler = steeper = span = 0
    for lead in range(k[_LEADS]):
        _measure_lead(lead, middle, k, wave)
        slopes[lead] = k[_SLOPE_SUM] // k[_WINDOW] * k[_SCALE] >> 10
        weight = weights[lead]
        slope += weight * slopes[lead]
        bend += weight * (k[_BEND_SUM] // k[_WINDOW])
        background += weight * (backgrounds[lead] >> 8)
        steepest = k[_RISE] if k[_RISE] > k[_FALL] else k[_FALL]
        steeper += weight * steepest
        gentler += weight * (k[_RISE] + k[_FALL] - steepest)
        if weight > 0 and k[_SPAN] > span:
            span = k[_SPAN]
        if lead == leading:
            k[_MARK_OFFSET] = k[_PEAK_OFFSET]
            if int(_raw_width(lead, middle, k, raw)) <= k[_WIDEST_SPIKE]:
                return 0
    slope //= int(FULL_WEIGHT)
    bend //= int(FULL_WEIGHT)
    k[_MIXED_SLOPE] = slope
    k[_MIXED_BEND] = bend
    k[_BEND_RATIO] = 100 * bend // (slope + 1)
    k[_BACKGROUND] = background // int(FULL_WEIGHT) + 1
    k[_LARGEST_SPAN] = span
    k[_TWO_SIDED] = 100 * gentler // (steeper + 1)
    return 1 if span >= _LEAST_SPAN_UV else 0


class Candidate:
    """A candidate beat. Slope and bend are weighted over the leads."""

    def __init__(self, leads: int) -> None:
        self.middle = 0
        self.sample = 0  # of the main peak in the leading lead
        self.slopes = words(leads)  # mean absolute slope, lead by lead
        self.slope = 0
        self.bend = 0  # large for sharp corners, small for P and T waves and electrode motion
        self.bend_ratio = 0  # the bend as a percentage of the slope
        self.background = 0  # the usual slope around it
        self.span_uv = 0  # peak to peak, in the lead where that is largest
        self.two_sided = 0  # the gentler flank as a percentage of the steeper; low for a step
        # Percentages of the usual beat's slope, and of its bend for that slope; see BeatLevels.
        self.size = self.sharpness = 100
        # Likeness to the nearest template, the nearest trusted one, and the latest strange candidates;
        # see TemplateMatcher. `shape` is `template_match` whatever the size.
        self.likeness = self.template_match = self.repeat_match = self.shape = 0
        self.template = 0
        self.aligned = 0  # `sample`, moved to line up with that template
        # See Evidence. `own_points` is `points` without the help of templates.
        self.points = self.own_points = self.noise_points = self.recognised = 0
        # The best train of beats that ends here: its points, this candidate's part, the beat before.
        self.total: int | None = None
        self.gain = 0
        self.before: Candidate | None = None


class CandidateMeter:
    """Describes a place in the history as a Candidate."""

    def __init__(self, conditioner: Conditioner, scanner: SlopeScanner) -> None:
        rate_hz = conditioner.rate_hz
        self._conditioner = conditioner
        self._scanner = scanner
        sizes = [conditioner.size, scanner.smooth, scanner.lag, scanner.window]
        sizes += [to_samples(ms, rate_hz) for ms in (_REACH_MS, _SPIKE_REACH_MS)]
        sizes += [conditioner.leads, scanner.scale, _SPIKE_MS * rate_hz // 1000]
        self._k = array("i", sizes) + words(_SLOTS - _SLOPE_SUM)

    def measure(self, candidate: Candidate, middle: int, leading: int) -> bool:
        """Fill in `candidate`, with its peak in lead `leading`. False for a spike or one too small."""
        conditioner, scanner = self._conditioner, self._scanner
        if not _measure(
            self._k, conditioner.raw, conditioner.wave, scanner.weights, scanner.backgrounds, candidate.slopes,
            middle & conditioner.mask, leading,
        ):  # fmt: skip
            return False
        k = self._k
        candidate.middle, candidate.sample = middle, middle + k[_MARK_OFFSET]
        candidate.slope, candidate.bend, candidate.bend_ratio = (
            k[_MIXED_SLOPE],
            k[_MIXED_BEND],
            k[_BEND_RATIO],
        )
        candidate.background, candidate.span_uv = k[_BACKGROUND], k[_LARGEST_SPAN]
        candidate.two_sided = k[_TWO_SIDED]
        return True
