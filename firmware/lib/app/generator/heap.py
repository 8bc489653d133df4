"""Makes room in the heap, where MicroPython keeps code as well as data."""

import gc
import sys

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_BUILDING_BYTES = const(4096)  # allocated between collections
# The core's modules that are loaded on demand: by some rhythms, and by all else.
RHYTHM_CODE = (
    "synth.atrial synth.calibration synth.chaos synth.ectopy synth.mcsharry synth.pacing synth.wide"
)
OTHER_CODE = "synth.vector synth.leads synth.tones synth.scenario app.generator.selftest"


def learn_names() -> None:
    """Load and drop each of those modules, while the heap is still in one piece.

    MicroPython keeps every name for good. Learnt later, the names would lie scattered between the
    code, and split the room that the self-test needs.
    """
    for code in RHYTHM_CODE, OTHER_CODE:
        for name in code.split():
            __import__("ambeat_core." + name)
        drop(code)


def drop(code: str) -> None:
    """Unload those of the core's modules that `code` names."""
    for name in code.split():
        unload("ambeat_core." + name)


def unload(name: str) -> None:
    """Forget a module, if it is loaded. What is still in use of it stays in the heap."""
    if sys.implementation.name == "micropython" and sys.modules.pop(name, None):
        package, leaf = name.rsplit(".", 1)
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
