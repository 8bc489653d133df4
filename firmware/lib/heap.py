"""Keeps allocation quick on MicroPython."""

from micropython import const

_ROOMY_WORDS = const(300)
_MOST_PLUGS = const(600)


def plug_holes() -> None:
    """After a collection, fill the holes among the code with garbage, up to the first roomy one.

    The search for room starts at the lowest hole, however small, and every call of a function with
    a dozen locals makes one. Left alone, those searches take half of the analysis's time.
    """
    address = id
    roomy = address((None,) * _ROOMY_WORDS)
    for plug in range(_MOST_PLUGS):
        if address((plug, plug)) > roomy:
            break
