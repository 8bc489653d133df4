"""Makes room in the heap, where MicroPython keeps code as well as data."""

import gc
import sys

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_BUILDING_BYTES = const(4096)  # allocated between collections


def unload(prefixes: tuple[str, ...], kept: "Any" = ()) -> None:
    """Forget the modules whose names begin so, but for those in `kept`."""
    if sys.implementation.name == "micropython":
        for name in sorted(sys.modules, reverse=True):
            if name not in kept and any(name.startswith(prefix) for prefix in prefixes):
                package, leaf = name.rsplit(".", 1)
                del sys.modules[name]
                if hasattr(sys.modules[package], leaf):
                    delattr(sys.modules[package], leaf)


def compactly(build: "Callable[[], Any]") -> "Any":
    """Return what `build` makes. Its garbage is collected early, or it would scatter the rest."""
    threshold: Any = getattr(gc, "threshold", lambda *_: 0)  # CPython has none
    usual = threshold()
    gc.collect()
    threshold(_BUILDING_BYTES)
    try:
        return build()
    finally:
        threshold(usual)
