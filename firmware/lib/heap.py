"""Collecting garbage so that allocation stays quick afterwards."""

import gc

from micropython import const

_ROOMY_WORDS = const(128)


def collect() -> int | None:
    """Collect, and return the free bytes; None on a PC, which needs neither."""
    if not hasattr(gc, "mem_free"):
        return None
    gc.collect()
    free = gc.mem_free()
    # MicroPython seeks room for every object and large call frame from the lowest hole up, across
    # all the loaded code. So fill the small holes with garbage, up to the first roomy one.
    roomy = id((None,) * _ROOMY_WORDS)
    while id(object()) < roomy:
        pass
    return free
