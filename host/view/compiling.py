"""Notices when numba compiles the firmware's kernels, which holds up a first start."""

import functools
import importlib.util
import time

from ..common.errors import complain

_BETWEEN_KERNELS_S = 1
_NEWS = "compiling the analysis for this PC; that is needed once, and may take a minute"


class Compiler:
    """Follows numba's work on every thread. Loading a kernel from the cache does not count."""

    def __init__(self) -> None:
        self._open = 0
        self._ended_s: float | None = None

    def begin(self) -> None:
        if not self._open and self._ended_s is None:
            complain(_NEWS)
        self._open += 1

    def end(self) -> None:
        self._ended_s = time.monotonic()
        self._open -= 1

    def busy(self) -> bool:
        """Say whether a kernel is being compiled, or one was a moment ago."""
        ended_s = self._ended_s
        lately = ended_s is not None and time.monotonic() - ended_s < _BETWEEN_KERNELS_S
        return self._open > 0 or lately


@functools.cache
def compiler() -> Compiler:
    """Return this process's compiler, and follow it from now on."""
    followed = Compiler()
    if importlib.util.find_spec("numba"):
        from numba.core import event

        class Listener(event.Listener):
            def on_start(self, event: object) -> None:
                followed.begin()

            def on_end(self, event: object) -> None:
                followed.end()

        event.register("numba:compile", Listener())
    return followed
