"""Scan-along polygonal approximation: straight lines between samples, each as long as it may be.

SAPA goes on while some line from the last vertex passes within the threshold of every sample.
SAPA-2 goes on only while the line to the newest sample does.
"""

import micropython
from micropython import const

from ...samples import words
from .segments import SegmentCodec

ADAPTATIONS = ("off", "vth", "mod")

_SAPA_2 = const(8)  # the codec's number
_SPAN_MOST = const(256)
_RISE_MOST = const(1 << 21)  # keeps the products within 31 bits

# Slots of the state; `segments.py` gives the first three.
_HELD = const(0)
_FROM = const(1)
_CLOSING = const(2)
_SPAN = const(3)
_NEWEST = const(4)
_UPPER = const(5)  # the steepest slope allowed, as a rise and a run
_UPPER_RUN = const(6)
_LOWER = const(7)
_LOWER_RUN = const(8)
_SLACK = const(9)  # 1 if the line may miss the newest sample by the threshold


@micropython.viper
def _scan(state: ptr32, source: ptr32, count: int, sink: ptr32) -> int:
    span = state[_SPAN]
    written = 0
    at = 0
    while at < count + state[_CLOSING]:
        threshold = 0
        value = 0
        if at < count:
            threshold = source[at]
            value = source[at + 1]
        rise = value - state[_FROM]
        slack = threshold * state[_SLACK]
        if span > 0 and (
            at >= count
            or span == _SPAN_MOST
            or rise > _RISE_MOST
            or rise < 0 - _RISE_MOST
            or (rise - slack) * state[_UPPER_RUN] > state[_UPPER] * (span + 1)
            or (rise + slack) * state[_LOWER_RUN] < state[_LOWER] * (span + 1)
        ):
            sink[written] = 2 * span - 2
            sink[written + 1] = state[_NEWEST]
            written += 2
            state[_FROM] = state[_NEWEST]
            rise = value - state[_FROM]
            span = 0
        if at >= count:
            break
        if rise > _RISE_MOST or rise < 0 - _RISE_MOST:
            sink[written] = 0
            sink[written + 1] = value
            written += 2
            state[_FROM] = value
        else:
            span += 1
            state[_NEWEST] = value
            if span == 1 or (rise + threshold) * state[_UPPER_RUN] < state[_UPPER] * span:
                state[_UPPER] = rise + threshold
                state[_UPPER_RUN] = span
            if span == 1 or (rise - threshold) * state[_LOWER_RUN] > state[_LOWER] * span:
                state[_LOWER] = rise - threshold
                state[_LOWER_RUN] = span
        at += 2
    state[_SPAN] = span
    state[_HELD] = 0
    if span > 0:
        state[_HELD] = 1
    return written


def _chain(number: int, adapt: str) -> list:
    state = words(_SLACK + 1)
    state[_SLACK] = 0 if number == _SAPA_2 else 1
    if adapt == "off":
        return [(_scan, state)]
    from .adaptive import adaptive_stage

    return [adaptive_stage(adapt == "mod"), (_scan, state)]


class Sapa(SegmentCodec):
    """Codecs 7 and 8: SAPA and SAPA-2. `threshold` is in each lead's units."""

    def __init__(self, leads: int, number: int, threshold: "list[int]", adapt: str) -> None:
        if adapt not in ADAPTATIONS:
            raise ValueError("adapt must be one of " + ", ".join(ADAPTATIONS))
        super().__init__(number, threshold[:leads], lambda: _chain(number, adapt))
