"""Draws a curve through knots as samples. Time is in ticks, 1000 to a sample."""

from array import array

import micropython
from micropython import const

_SAMPLE_TICKS = const(1000)
# Slots of the state. From _KNOTS on it holds (ticks, µV) pairs, the first of them (0, 0).
_TICKS = const(0)  # since the first knot
_NEXT = const(1)  # slot of the knot ahead
_END = const(2)  # slot after the last knot
_KNOTS = const(3)


@micropython.viper
def draw(state: ptr32, ease: ptr16, block: ptr32, at: int, frames: int) -> int:
    """Add to the block from `at` until it or the curve ends, and return how far that was."""
    ticks = state[_TICKS]
    knot = state[_NEXT]
    while at < frames and knot < state[_END]:
        if ticks >= state[knot]:
            knot += 2
            continue
        level = state[knot - 1]
        rise = state[knot + 1] - level
        if rise != 0:
            span = state[knot] - state[knot - 2]
            coarse = 8 if span >> 20 else 0
            phase = ((ticks - state[knot - 2]) >> coarse << 11) // (((span - 1) >> coarse) + 1)
            step = phase >> 6
            weight = ease[step] + (((ease[step + 1] - ease[step]) * (phase & 63)) >> 6)
            level += (rise * weight + 8192) >> 14
            if level == 0 and ticks > state[knot - 2]:
                # Rounding must not clip a wave's gentle ends, or it would measure short.
                level = 1 if state[knot - 1] + state[knot + 1] > 0 else -1
        block[at] = block[at] + level
        ticks += _SAMPLE_TICKS
        at += 1
    state[_TICKS] = ticks
    state[_NEXT] = knot
    return at


def smooth_ease() -> "array[int]":
    """Return 3x² - 2x³ in 14 bits: it leaves one knot and meets the next with no slope."""
    return array("H", (step * step * (48 - step) for step in range(33)))


def curve_state(knots: list[tuple[int, int]], sample: int) -> "array[int]":
    """Return the state with which `draw` adds (ticks, µV) knots to a block, from `sample` on."""
    start = knots[0][0]
    state = array("i", (sample * _SAMPLE_TICKS - start, _KNOTS + 2, _KNOTS + 2 * len(knots)))
    for ticks, uv in knots:
        state.append(ticks - start)
        state.append(uv)
    return state
