"""Keeps allocation quick on MicroPython."""

import sys

from micropython import const

_FRAME_WORDS = const(16)
_MOST_PLUGS = const(150)
_ON_A_BOARD = sys.implementation.name == "micropython"


def plug_holes(last_roomy: int) -> int:
    """Fill the heap's small holes with garbage, up to the first that would hold a call frame.

    The search for room starts at the lowest hole, however small, and every call of a function with
    a dozen locals makes one. Left alone, those searches take half of the analysis's time.
    Return that hole's address, for the next call.
    """
    if not _ON_A_BOARD:
        return 0
    address = id
    roomy = address((None,) * _FRAME_WORDS)
    # A collection opens the holes among the code again, and a few of them are roomy.
    goal = last_roomy if roomy < last_roomy else roomy
    for plug in range(_MOST_PLUGS):
        if address((plug, plug)) > goal:
            break
    return roomy
