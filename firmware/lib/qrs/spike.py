"""Look for a pacemaker's spike in a candidate, in the signal before the low-pass."""

import micropython
from micropython import const

from ..dsp.condition import RAW_LEAD_OFF, RAW_SIZE
from ..dsp.fixed import magnitude
from .features import CORNER_CONTRAST, CORNER_LEAD_MS, CORNER_RATIO, CORNER_SHARPNESS

# From the centre of the complex.
_FROM_MS = const(-190)
_TO_MS = const(12)
_AFTER = const(5)  # times 4 ms; a spike has stopped ringing by then


@micropython.viper
def _corner(raw: ptr16, weights: ptr32, leads: int, at: int, reach: int) -> int:
    """Return how far a sample stands from the line between those `reach` to each side."""
    mask = int(RAW_SIZE) - 1
    total = 0
    for lead in range(leads):
        base = lead * int(RAW_SIZE)
        before = raw[base + ((at - reach) & mask)]
        here = raw[base + (at & mask)]
        after = raw[base + ((at + reach) & mask)]
        if before > int(RAW_LEAD_OFF) and here > int(RAW_LEAD_OFF) and after > int(RAW_LEAD_OFF):
            total += weights[lead] * int(magnitude(2 * here - before - after))
    return total


@micropython.viper
def find_corners(
    raw: ptr16, weights: ptr32, features: ptr32, leads: int, rate_hz: int, centre: int, newest: int,
    steepest: int,
):  # fmt: skip
    """Describe the sharpest corner before sample `centre`. `steepest` is weighted as the leads are."""
    reach = (rate_hz + 128) >> 8  # 4 ms
    sharpest = sharpest_at = later = earlier = 0
    for offset in range(_FROM_MS * rate_hz // 1000, newest - centre - reach):
        # Two samples in a row, so that it matters little where between them the spike fell.
        here = int(_corner(raw, weights, leads, centre + offset, reach)) >> 2
        if here + earlier > sharpest and offset * 1000 <= _TO_MS * rate_hz:
            sharpest = here + earlier
            sharpest_at = offset if here > earlier else offset - 1
            later = 0
        elif offset > sharpest_at + _AFTER * reach and here + earlier > later:
            later = here + earlier
        earlier = here
    narrow = int(_corner(raw, weights, leads, centre + sharpest_at, reach)) >> 2
    wide = int(_corner(raw, weights, leads, centre + sharpest_at, 3 * reach)) >> 2
    features[int(CORNER_RATIO)] = 50 * sharpest // ((steepest >> 2) + 1)
    features[int(CORNER_LEAD_MS)] = (0 - sharpest_at) * 1000 // rate_hz
    features[int(CORNER_CONTRAST)] = 100 * later // (sharpest + 1)
    features[int(CORNER_SHARPNESS)] = 100 * narrow // (narrow + wide + 1)
