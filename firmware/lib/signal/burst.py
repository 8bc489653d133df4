"""Measure a burst of slope that may be a QRS complex."""

from array import array

import micropython
from micropython import const

from ..samples import to_samples, words
from .condition import Conditioner
from .slope import FULL_WEIGHT, SlopeScanner

_REACH_MS = const(64)  # the main peak is this close to the middle of the burst
_SPIKE_REACH_MS = const(40)
_SPIKE_MS = const(16)  # a 10 ms pulse, smeared by sampling; no ventricle depolarises so fast
_RAW_SIZE = const(512)  # the kernel's copy of the constant in condition.py

_SIZE = const(0)
_SMOOTH = const(1)
_LAG = const(2)
_WINDOW = const(3)
_REACH = const(4)
_SPIKE_REACH = const(5)

_SLOPE_SUM = const(0)
_BEND_SUM = const(1)
_PEAK_OFFSET = const(2)
_SPAN = const(3)
_RAW_WIDTH = const(4)
_RISE = const(5)
_FALL = const(6)


@micropython.viper
def _measure(lead: int, middle: int, k: ptr32, raw: ptr16, wave: ptr16, out: ptr32):
    mask = k[_SIZE] - 1
    base = lead * k[_SIZE]
    smooth = k[_SMOOTH]
    lag = k[_LAG]
    reach = k[_REACH]

    # The scanner's slope again, and its bend: how much the slope changes within one lag.
    first = middle + ((smooth + lag - k[_WINDOW]) >> 1)
    slope_sum = 0
    bend_sum = 0
    for t in range(first, first + k[_WINDOW]):
        slope = 0
        for u in range(t + 1 - smooth, t + 1):
            slope += wave[base + (u & mask)] - wave[base + ((u - lag) & mask)]
        slope_sum += slope if slope > 0 else 0 - slope
        u = t - (smooth >> 1)
        bend = wave[base + (u & mask)] + wave[base + ((u - lag - lag) & mask)]
        bend -= 2 * wave[base + ((u - lag) & mask)]
        bend_sum += bend if bend > 0 else 0 - bend
    out[_SLOPE_SUM] = slope_sum
    out[_BEND_SUM] = bend_sum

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
    out[_PEAK_OFFSET] = peak - middle
    out[_SPAN] = top - bottom
    out[_RISE] = rise
    out[_FALL] = fall

    # Before the low-pass a spike is still narrow: count the samples that leave the baseline.
    base = lead * _RAW_SIZE
    mask = _RAW_SIZE - 1
    reach = k[_SPIKE_REACH]
    level = (raw[base + ((peak - reach) & mask)] + raw[base + ((peak + reach) & mask)]) >> 1
    tallest = 0
    width = 0
    for sweep in range(2):
        for t in range(peak - reach, peak + reach + 1):
            value = raw[base + (t & mask)]
            if value < 2:
                width = reach  # part of it is missing, so its width is unknown
                continue
            value = value - level if value > level else level - value
            if value > tallest:
                tallest = value
            if sweep == 1 and 6 * value > tallest:
                width += 1
    # A pacemaker's spike that captures is followed by a broad complex, and so marks a beat.
    value = raw[base + ((middle + k[_REACH] + 2 * lag) & mask)] - level
    if 4 * value > tallest or -4 * value > tallest:
        width = reach
    out[_RAW_WIDTH] = width


class Burst:
    """A candidate beat. Slope and bend are weighted over the leads."""

    def __init__(self, middle: int) -> None:
        self.middle = middle
        self.sample = middle  # of the main peak in the leading lead
        self.slopes: list[int] = []  # mean absolute slope, lead by lead
        self.slope = 0
        self.bend = 0  # large for sharp corners, small for P and T waves and electrode motion
        self.background = 0  # the usual slope around it
        self.span_uv = 0  # peak to peak, in the lead where that is largest
        self.two_sided = 0  # the gentler flank as a percentage of the steeper; low for a step
        self.too_brief = False  # a spike, quicker than any QRS
        # Percentages of the usual beat's slope, and of its bend for that slope; see BeatLevels.
        self.size = self.sharpness = 100
        # Likeness to the nearest template, the nearest trusted one, and the latest strange bursts;
        # see FamiliarShapes. `shape` is `familiar` whatever the size.
        self.likeness = self.familiar = self.echo = self.shape = 0
        self.template = 0
        self.aligned = middle  # `sample`, moved to line up with that template
        # See Evidence. `unaided` is `points` without the help of templates.
        self.points = self.unaided = self.doubt = self.known = 0
        # The best train of beats that ends here: its points, this burst's part, the beat before.
        self.total: int | None = None
        self.gain = 0
        self.before: Burst | None = None


class BurstMeter:
    """Turns a place in the history into a Burst."""

    def __init__(self, history: Conditioner, scanner: SlopeScanner) -> None:
        self._history = history
        self._scanner = scanner
        reaches = [to_samples(ms, history.rate_hz) for ms in (_REACH_MS, _SPIKE_REACH_MS)]
        self._sizes = array(
            "i", [history.size, scanner.smooth, scanner.lag, scanner.window] + reaches
        )
        self._widest_spike = _SPIKE_MS * history.rate_hz // 1000
        self._out = words(_FALL + 1)

    def measure(self, middle: int, weights: list[int], leading: int) -> Burst:
        """Measure around `middle`; the peak is placed in lead `leading`."""
        history, scanner, out = self._history, self._scanner, self._out
        burst = Burst(middle)
        slope = bend = background = gentler = steeper = 0
        for lead, weight in enumerate(weights):
            _measure(lead, middle & history.mask, self._sizes, history.raw, history.wave, out)
            lead_slope = out[_SLOPE_SUM] // scanner.window * scanner.scale >> 10
            burst.slopes.append(lead_slope)
            if weight:
                slope += weight * lead_slope
                bend += weight * (out[_BEND_SUM] // scanner.window)
                background += weight * scanner.background(lead)
                gentler += weight * min(out[_RISE], out[_FALL])
                steeper += weight * max(out[_RISE], out[_FALL])
                burst.span_uv = max(burst.span_uv, out[_SPAN])
            if lead == leading:
                burst.sample = middle + out[_PEAK_OFFSET]
                burst.too_brief = out[_RAW_WIDTH] <= self._widest_spike
        burst.slope = slope // FULL_WEIGHT
        burst.bend = bend // FULL_WEIGHT
        burst.background = background // FULL_WEIGHT + 1
        burst.two_sided = 100 * gentler // (steeper + 1)
        return burst
