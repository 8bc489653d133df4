"""Describe the last three seconds of a lead, without looking for beats."""

import micropython
from micropython import const

from ..dsp.condition import ZERO, Conditioner
from ..samples import words

WINDOW_S = const(3)
_STEP_MS = const(20)  # the window is thinned to 50 Hz, whatever the sampling rate
_POINTS = const(150)
_PART = const(25)  # points in half a second
_LONGEST_LAG = const(25)
_LONGEST_HALF_WAVE = const(11)
_FLAT_UV = const(60)
_SATURATED_UV = const(1000)
_QUARTER_SECOND_DECAY = const(925)  # per mille: exp(-2π × 0.05 Hz × 0.25 s)

# Slots of the kernels' results. Each is a sum over the window.
_SLOPE = const(0)
_BEND = const(1)
_STEEPEST = const(2)  # of each second
_ALL_SPANS = const(3)
_SPANS = const(4)  # the first of six, one for each half second


@micropython.viper
def _thin(wave: ptr16, base: int, mask: int, first: int, rate_hz: int, points: ptr32, out: ptr32):
    """Fill `points` with the slope, and after that with the signal less its drift."""
    stride = (rate_hz << 8) // 50
    at = first << 8
    before = slope = swing = slopes = bends = peaks = steepest = top = spans = 0
    bottom = 1 << 20
    left = _PART
    part = 0
    for i in range(-2, _POINTS):
        value = wave[base + ((at >> 8) & mask)] + wave[base + (((at + (stride >> 1)) >> 8) & mask)]
        at += stride
        bend = value - before - slope
        slope += bend
        before = value
        if i < 0:
            continue
        # Rounding towards zero gives both polarities the same result.
        swing += slope - (swing >> 2 if swing > 0 else 0 - ((0 - swing) >> 2))
        points[i] = slope
        points[i + _POINTS] = swing
        bends += bend if bend > 0 else 0 - bend
        size = slope if slope > 0 else 0 - slope
        slopes += size
        if size > steepest:
            steepest = size
        if value > top:
            top = value
        if value < bottom:
            bottom = value
        left -= 1
        if left == 0:
            out[_SPANS + part] = (top - bottom) >> 1
            spans += (top - bottom) >> 1
            if part & 1:
                peaks += steepest
                steepest = 0
            top = bottom = value
            left = _PART
            part += 1
    out[_SLOPE] = slopes
    out[_BEND] = bends
    out[_STEEPEST] = peaks
    out[_ALL_SPANS] = spans


@micropython.viper
def _third_least_span(out: ptr32) -> int:
    third = 0
    for i in range(_SPANS, _SPANS + 6):
        lower = 0
        for j in range(_SPANS, _SPANS + 6):
            if out[j] < out[i]:
                lower += 1
        if lower <= 2 and out[i] > third:
            third = out[i]
    return third


@micropython.viper
def _residue(points: ptr32, first: int, lag: int, sign: int) -> int:
    """Return the percentage that is left when the points `lag` earlier are added or taken away."""
    left = whole = 1
    for i in range(first + _LONGEST_LAG, first + _POINTS):
        value = points[i]
        earlier = sign * points[i - lag]
        whole += (value if value > 0 else 0 - value) + (earlier if earlier > 0 else 0 - earlier)
        value += earlier
        left += value if value > 0 else 0 - value
    return 10 * left // (whole // 10 + 1)


@micropython.viper
def _count_below(points: ptr32, limit: int) -> int:
    count = 0
    for i in range(_POINTS):
        if points[i] <= limit and 0 - points[i] <= limit:
            count += 1
    return count


class Window:
    """Measures one lead at a time. What has no unit is a percentage."""

    def __init__(self, conditioner: Conditioner) -> None:
        self._conditioner = conditioner
        self._points = conditioner.scratch
        self._out = words(_SPANS + 6)

    def measure(self, lead: int, now: int, busy: int) -> None:
        """Measure the window that ends at `now`. Cycles are sought from an activity of `busy`."""
        conditioner, out = self._conditioner, self._out
        rate_hz, mask, base = conditioner.rate_hz, conditioner.mask, lead * conditioner.size
        first = (now - 1 - (_POINTS + 2) * rate_hz // 50) & mask
        _thin(conditioner.wave, base, mask, first, rate_hz, self._points, out)
        slope, steepest = out[_SLOPE], out[_STEEPEST] + 1
        self.span_uv = _third_least_span(out)  # peak to peak in a typical half second
        self.latest_uv = max(out[_SPANS + 4], out[_SPANS + 5])  # and in the last second
        # The mean slope against each second's steepest: about 8 for sinus rhythm, 64 for a sine.
        self.activity = 2 * slope // steepest
        # The steepest 20 ms, and that against the span. A narrow QRS covers all of it in that time.
        self.steepest_uv = min(steepest // 6, self.latest_uv)
        self.steepness = 100 * steepest // (out[_ALL_SPANS] + 1)
        self.roughness = 10 * out[_BEND] // (slope // 10 + 1)  # grows with frequency

        self.saturated = self._only_decays(base, now)

        self.leak = self.mismatch = self.rest = 100
        self.half_wave_ms = self.cycle_ms = 0
        if self.activity >= busy and self.span_uv >= _FLAT_UV:
            # The time spent at less than half the mean slope: the baseline between beats.
            self.rest = 2 * _count_below(self._points, slope // (2 * _POINTS)) // 3
            self._find_cycle()

    def _only_decays(self, base: int, now: int) -> bool:
        """An input stuck at its limit leaves nothing but the decay of the 0.05 Hz high-pass."""
        wave, mask = self._conditioner.wave, self._conditioner.mask
        later = abs(wave[base + ((now - 1) & mask)] - ZERO)
        if later <= _SATURATED_UV:
            return False
        for _ in range(3):
            now -= self._conditioner.rate_hz // 4
            level = abs(wave[base + ((now - 1) & mask)] - ZERO)
            if abs(level * _QUARTER_SECOND_DECAY // 1000 - later) > 3 + (later >> 8):
                return False
            later = level
        return True

    def _find_cycle(self) -> None:
        # Half a cycle later a sine cancels itself. Noise and separate beats do not.
        for lag in range(2, _LONGEST_HALF_WAVE + 1):
            leak = _residue(self._points, _POINTS, lag, 1)
            # Of two dips that are about as deep, the first counts.
            if leak < self.leak - (0 if (lag - 1) * _STEP_MS == self.half_wave_ms else 4):
                self.leak, self.half_wave_ms = leak, lag * _STEP_MS
        # A whole cycle later a regular rhythm repeats itself. So it does after two, but no better.
        best = 0
        for lag in range(6, _LONGEST_LAG + 1):
            mismatch = _residue(self._points, 0, lag, -1)
            if mismatch < self.mismatch - (0 if lag == best + 1 else max(self.mismatch >> 2, 14)):
                self.mismatch, best = mismatch, lag
        self.cycle_ms = best * _STEP_MS
