"""Find and compare the small waves between QRS complexes."""

from array import array

import micropython
from micropython import const

from ..dsp.condition import Conditioner

_TAP_MS = const(12)  # between the points that are compared
_TAPS = const(7)  # across a P wave
_LAG_MS = const(28)  # curvature over this span favours P waves above the broader T and U
_FLANK_MS = const(48)
_CLIP_UV = const(1000)
_FLUTTER_UV2 = const(3000)  # a sawtooth of about 0.12 mV

_BASE = const(0)
_MASK = const(1)
_STEP = const(2)
_TAP = const(3)
_LAG = const(4)
_FLANK = const(5)
_PLACE = const(6)
_POWER = const(7)
_ORIGIN = const(8)  # the sample that places count from
_RATE_HZ = const(9)


@micropython.viper
def _tallest(wave: ptr16, k: ptr32, first: int, count: int) -> int:
    base = k[_BASE]
    mask = k[_MASK]
    best = 0
    for i in range(count):
        t = first + i
        left = wave[base + (t & mask)]
        right = left - wave[base + ((t + k[_FLANK]) & mask)]
        left -= wave[base + ((t - k[_FLANK]) & mask)]
        if left < 0:
            left = 0 - left
            right = 0 - right
        if left > right:
            left = right
        if left > best:
            best = left
            k[_PLACE] = i
    return best


@micropython.viper
def _variance(total: int, squares: int, count: int) -> int:
    """Taking out the mean takes out most of a T wave that lies beneath."""
    variance = (squares - total // count * total) // count
    return variance if variance > 0 else 0  # rounding a negative mean can take it below


@micropython.viper
def _nearest(wave: ptr16, k: ptr32, model: int, first: int, count: int) -> int:
    base = k[_BASE]
    mask = k[_MASK]
    best = 0x3FFF_FFFF
    i = -1  # this pass compares the model with a flat line, which gives its power
    while i < count:
        total = squares = 0
        for tap in range(_TAPS):
            gap = 0
            t = model + tap * k[_TAP]
            for _ in range(1 if i < 0 else 2):
                gap = 2 * wave[base + (t & mask)] - gap
                gap -= wave[base + ((t - k[_LAG]) & mask)] + wave[base + ((t + k[_LAG]) & mask)]
                t += first + i - model
            gap = _CLIP_UV if gap > _CLIP_UV else -_CLIP_UV if gap < -_CLIP_UV else gap
            total += gap
            squares += gap * gap
        error = int(_variance(total, squares, _TAPS))
        if i < 0:
            k[_POWER] = error
            i = 0
        else:
            if error < best:
                best = error
                k[_PLACE] = i
            i += k[_STEP]
    return best


@micropython.viper
def _change(wave: ptr16, k: ptr32, from_ms: int, to_ms: int, shift_ms: int) -> int:
    at = k[_ORIGIN] + from_ms * k[_RATE_HZ] // 1000
    shift = (shift_ms * k[_RATE_HZ] + 500) // 1000
    taps = (to_ms - from_ms) * k[_RATE_HZ] // (1000 * k[_TAP]) + 1
    total = squares = 0
    for _ in range(taps):
        gap = wave[k[_BASE] + ((at - shift) & k[_MASK])] - wave[k[_BASE] + (at & k[_MASK])]
        gap *= 2  # as large as a curvature
        gap = _CLIP_UV if gap > _CLIP_UV else -_CLIP_UV if gap < -_CLIP_UV else gap
        total += gap
        squares += gap * gap
        at += k[_TAP]
    return int(_variance(total, squares, taps)) >> 2


@micropython.viper
def _flutter_cycle(wave: ptr16, k: ptr32, rr_ms: int) -> int:
    end_ms = -50  # flutter waves blur the limits of the QRS, so its measured width is no guide
    for ratio in range(2, 7):
        cycle_ms = rr_ms // ratio
        first_ms = end_ms - 3 * cycle_ms
        if first_ms < 54 - rr_ms:
            first_ms = 54 - rr_ms
        if cycle_ms < 150 or rr_ms > 260 * ratio or end_ms - first_ms - cycle_ms < 60:
            continue
        # Flutter repeats after a cycle, and is at its most different after half of one.
        half = int(_change(wave, k, first_ms + cycle_ms // 2, end_ms, cycle_ms // 2))
        if half > _FLUTTER_UV2:
            whole = int(_change(wave, k, first_ms + cycle_ms, end_ms, cycle_ms))
            if half > 8 * whole:
                return cycle_ms
    return 0


class AtrialWaves:
    """Looks into one lead's history. Places are in ms from the sample given to `aim`."""

    def __init__(self, conditioner: Conditioner) -> None:
        self._wave = conditioner.wave
        self._rate_hz = rate_hz = conditioner.rate_hz
        spans = [(ms * rate_hz + 500) // 1000 for ms in (_TAP_MS, _LAG_MS, _FLANK_MS)]
        self._k = array("i", [0, conditioner.mask, rate_hz // 200] + spans + [0, 0, 0, rate_hz])
        self.at_ms = 0  # of the wave last found

    def aim(self, lead: int, sample: int) -> None:
        """Choose the lead, and the sample that places count from."""
        k = self._k
        mask = k[_MASK]
        k[_BASE], k[_ORIGIN] = lead * (mask + 1), sample & mask

    def tallest(self, from_ms: int, to_ms: int) -> int:
        """Find the tallest narrow wave of either sign; return its height in µV."""
        rate_hz, k = self._rate_hz, self._k
        first = from_ms * rate_hz // 1000
        height_uv = _tallest(self._wave, k, k[_ORIGIN] + first, to_ms * rate_hz // 1000 - first)
        self.at_ms = (first + k[_PLACE]) * 1000 // rate_hz
        return height_uv

    def unlike(self, model_ms: int, from_ms: int, to_ms: int) -> int:
        """Find the best copy of the wave at `model_ms`; return 0 if exact, 100 for a flat line."""
        rate_hz, k = self._rate_hz, self._k
        start, first = k[_ORIGIN] - _TAPS // 2 * k[_TAP], (from_ms * rate_hz + 500) // 1000
        model = start + (model_ms * rate_hz + 500) // 1000
        count = (to_ms - from_ms) * rate_hz // 1000 + 1
        if count < 1:
            return 100
        error = _nearest(self._wave, k, model, start + first, count)
        self.at_ms = (first + k[_PLACE]) * 1000 // rate_hz
        return 100 * (error + 1) // (k[_POWER] + 1)

    def change(self, from_ms: int, to_ms: int, shift_ms: int) -> int:
        """Return the variance, in µV², of a stretch less the one `shift_ms` before it."""
        return _change(self._wave, self._k, from_ms, to_ms, shift_ms)

    def flutter_cycle(self, rr_ms: int) -> int:
        """Return the cycle of waves that fill the last `rr_ms` and divide it evenly, or 0."""
        return _flutter_cycle(self._wave, self._k, rr_ms)
