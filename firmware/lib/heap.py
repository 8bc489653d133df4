"""Keeps allocation quick on MicroPython."""

from micropython import const

_ROOMY_WORDS = const(300)
_PLUGS = const(50)
_MOST_TURNS = const(16)


def plug_holes() -> None:
    """After a collection, fill the holes among the code with garbage, up to the first roomy one.

    The search for room starts at the lowest hole, however small, and every call of a function with
    a dozen locals makes one. Left alone, those searches take much of the analysis's time.
    Raises MemoryError if no hole is roomy.
    """
    roomy = id((None,) * _ROOMY_WORDS)
    latest = 0
    for turn in range(_MOST_TURNS):
        all(zip(range(_PLUGS)))  # the quickest way to make that many small tuples
        before, latest = latest, id((turn, turn))
        if not before < latest < roomy:  # done, or undone by another collection
            break
