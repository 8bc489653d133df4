"""What the networks are shown of a lead: three bytes for every 10 ms, under a gain control.

They are the signal less its baseline, the same with small waves enlarged, and its slope likewise.
The slope shows a P wave that rides on a T wave.
"""

import micropython
from micropython import const

INPUT_HZ = const(100)
INPUTS = const(3)
INPUT_ZERO = const(128)

USUAL_LEVEL = const(750 << 8)  # as `_LEVEL`; where the gain control starts

_LEAST_LEVEL = const(250 << 8)
_LIMIT_UV = const(32000)

# Slots of the state, all zero at the start.
BASELINE = const(0)  # in 1/32 µV
_LAST = const(1)
_BEFORE_LAST = const(2)
_PEAK = const(3)  # in 1/256 µV
_LEVEL = const(4)  # likewise; near the height of the complexes
HELD = const(5)  # likewise; the level stays above it
INPUT_SLOTS = const(6)


@micropython.viper
def _enlarged(uv: int, knee_uv: int) -> int:
    if uv < 0:
        return INPUT_ZERO - (0 - uv) * 127 // (knee_uv - uv)
    return INPUT_ZERO + uv * 127 // (knee_uv + uv)


@micropython.viper
def show(state: ptr32, uv: int, inputs: ptr8, at: int) -> int:
    """Take the next sample, and write its three bytes from `at` on."""
    state[BASELINE] += uv - (state[BASELINE] >> 5)  # a high-pass at 0.5 Hz
    uv -= state[BASELINE] >> 5
    size = uv if uv > 0 else 0 - uv
    if size > _LIMIT_UV:
        size = _LIMIT_UV
    level = state[_LEVEL]
    peak = state[_PEAK]
    if level == 0:
        level = USUAL_LEVEL
        peak = level
    peak -= peak >> 8  # fades in 2.6 s
    if peak < size << 8:
        peak = size << 8
    if peak > 2 * level:  # so that an artifact is soon forgotten
        peak = 2 * level
    level += (peak - level) >> 7
    least = state[HELD] if state[HELD] > _LEAST_LEVEL else _LEAST_LEVEL
    if level < least:
        level = least
    state[_PEAK] = peak
    state[_LEVEL] = level
    inputs[at] = int(_enlarged(uv, level >> 7))
    inputs[at + 1] = int(_enlarged(uv, level >> 11))
    inputs[at + 2] = int(_enlarged(uv - state[_BEFORE_LAST], level >> 12))
    state[_BEFORE_LAST] = state[_LAST]
    state[_LAST] = uv
    return 0


@micropython.viper
def hold(state: ptr32) -> int:
    """Keep the gain near what it is now, until the next call.

    Called at each complex, this stops P waves that go on alone from growing to the height of beats.
    """
    level = state[_LEVEL] - (state[_LEVEL] >> 3)
    state[HELD] = level if level < USUAL_LEVEL else USUAL_LEVEL
    return 0
