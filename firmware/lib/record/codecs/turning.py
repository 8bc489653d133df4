"""The turning-point codec: of each two samples, keep the one where the signal turns.

What is kept keeps its true time, at the cost of a bit for each pass.
"""

import micropython
from micropython import const

from ...samples import words
from .segments import SegmentCodec

_TWICE = const(3)  # the codec's number

# Slots of the state; `segments.py` gives the first three.
_HELD = const(0)
_FROM = const(1)
_CLOSING = const(2)
_BEHIND = const(3)  # samples since the last one kept
_NEWEST = const(4)
_PAIRING = const(5)


@micropython.viper
def _turn(state: ptr32, source: ptr32, count: int, sink: ptr32) -> int:
    """Halve the number of ramps. Level segments pass through."""
    behind = state[_BEHIND]
    newest = state[_NEWEST]
    written = 0
    at = 0
    while at < count + state[_CLOSING]:
        shape = 1
        value = 0
        if at < count:
            shape = source[at]
            value = source[at + 1]
        span = (shape >> 1) + 1
        keep = 0
        if shape & 1 != 0:
            keep = behind
        elif state[_PAIRING] != 0:
            keep = behind
            if (newest - state[_FROM]) ^ (value - newest) >= 0 or newest == state[_FROM]:
                keep += span
                newest = value
            elif newest == value:
                keep += span
        if keep > 0:
            sink[written] = 2 * keep - 2
            sink[written + 1] = newest
            written += 2
            state[_FROM] = newest
        if shape & 1 == 0:
            behind += span - keep
            newest = value
            state[_PAIRING] = 1 - state[_PAIRING]
        else:
            behind = 0
            state[_PAIRING] = 0
            if at < count:
                sink[written] = shape
                sink[written + 1] = value
                written += 2
                state[_FROM] = value
        at += 2
    state[_BEHIND] = behind
    state[_NEWEST] = newest
    state[_HELD] = 0
    if behind > 0:
        state[_HELD] = 1
    return written


def turning_stage() -> tuple:
    """Return one pass."""
    return _turn, words(_PAIRING + 1)


class TurningPoint(SegmentCodec):
    """Codecs 2 and 3: one pass, and two."""

    def __init__(self, leads: int, number: int) -> None:
        passes = 2 if number == _TWICE else 1
        super().__init__(
            number, [0] * leads, lambda: [turning_stage() for _ in range(passes)], group_bits=passes
        )
