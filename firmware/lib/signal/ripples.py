"""Find and compare the small waves between QRS complexes."""

from array import array

import micropython
from micropython import const

from .condition import Conditioner

_TAP_MS = const(12)  # between the points that are compared
_LAG_MS = const(28)  # curvature over this span favours P waves above the broader T and U
_FLANK_MS = const(48)
_CLIP_UV = const(1000)

_BASE = const(0)
_MASK = const(1)
_STEP = const(2)
_TAP = const(3)
_LAG = const(4)
_FLANK = const(5)
_PLACE = const(6)
_CURVED = const(7)  # 1 to compare curvature, 0 to compare the waves themselves
_POWER = const(8)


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
def _nearest(wave: ptr16, k: ptr32, model: int, first: int, count: int, taps: int) -> int:
    base = k[_BASE]
    mask = k[_MASK]
    best = 0x3FFF_FFFF
    i = 0 - k[_CURVED]  # pass -1 compares the model with a flat line, which gives its power
    while i < count:
        total = 0
        squares = 0
        for tap in range(taps):
            gap = 0
            t = model + tap * k[_TAP]
            for _ in range(1 if i < 0 else 2):
                gap = 2 * wave[base + (t & mask)] - gap
                if k[_CURVED]:
                    gap -= wave[base + ((t - k[_LAG]) & mask)] + wave[base + ((t + k[_LAG]) & mask)]
                t += first + i - model
            if gap > _CLIP_UV:
                gap = _CLIP_UV
            elif gap < -_CLIP_UV:
                gap = -_CLIP_UV
            total += gap
            squares += gap * gap
        # Taking out the mean takes out most of a T wave that lies beneath.
        squares = (squares - total // taps * total) // taps
        if i < 0:
            k[_POWER] = squares
            i = 0
        else:
            if squares < best:
                best = squares
                k[_PLACE] = i
            i += k[_STEP]
    return best


class Ripples:
    """Looks into one lead's history. Places are in ms from the sample given to `aim`."""

    def __init__(self, history: Conditioner) -> None:
        self._wave = history.wave
        self._rate_hz = rate_hz = history.rate_hz
        spans = [(ms * rate_hz + 500) // 1000 for ms in (_TAP_MS, _LAG_MS, _FLANK_MS)]
        self._k = array("i", [0, history.mask, rate_hz // 200] + spans + [0, 0, 0])
        self._origin = 0
        self.at_ms = 0  # of the wave last found

    def aim(self, lead: int, sample: int) -> None:
        """Choose the lead, and the sample that places count from."""
        mask = self._k[_MASK]
        self._k[_BASE], self._origin = lead * (mask + 1), sample & mask

    def tallest(self, from_ms: int, to_ms: int) -> int:
        """Find the tallest narrow wave of either sign; return its height in µV."""
        rate_hz, k = self._rate_hz, self._k
        first = from_ms * rate_hz // 1000
        height_uv = _tallest(self._wave, k, self._origin + first, to_ms * rate_hz // 1000 - first)
        self.at_ms = (first + k[_PLACE]) * 1000 // rate_hz
        return height_uv

    def unlike(self, model_ms: int, from_ms: int, to_ms: int) -> int:
        """Find the best copy of the wave at `model_ms`; return 0 if exact, 100 for a flat line."""
        rate_hz, k = self._rate_hz, self._k
        start, first = self._origin - 3 * k[_TAP], (from_ms * rate_hz + 500) // 1000
        model = start + (model_ms * rate_hz + 500) // 1000
        count = (to_ms - from_ms) * rate_hz // 1000 + 1
        if count < 1:
            return 100
        k[_CURVED] = 1
        error = _nearest(self._wave, k, model, start + first, count, 7)
        self.at_ms = (first + k[_PLACE]) * 1000 // rate_hz
        return 100 * (error + 1) // (k[_POWER] + 1)

    def change(self, from_ms: int, to_ms: int, shift_ms: int) -> int:
        """Return the variance, in µV², of a stretch less the one `shift_ms` before it."""
        rate_hz, k = self._rate_hz, self._k
        first = self._origin + from_ms * rate_hz // 1000
        taps = (to_ms - from_ms) * rate_hz // (1000 * k[_TAP]) + 1
        k[_CURVED] = 0
        earlier = first - (shift_ms * rate_hz + 500) // 1000
        return _nearest(self._wave, k, first, earlier, 1, taps) >> 2
