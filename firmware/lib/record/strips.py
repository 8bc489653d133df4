"""Recording only the time around each alarm and each press of the button.

The heap cannot hold the time before an event, so that goes round two scratch files.
"""

import os

from micropython import const

from ..events import Alarm
from .blocks import BLOCK_BYTES, span
from .folder import EVENTS, free_bytes, joined, recordings
from .recorder import ENOSPC
from .series import CHECK_BLOCKS, MOST_MARKS, Series

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..events import Event

_WINDOW_S = const(31)  # 30, and one for an alarm's way to the recorder
_RESERVED_BYTES = const(48 * 1024)  # left for the settings and the log


class StripRecorder(Series):
    """Writes one file for each run of events whose windows overlap.

    `outgoing` lists the finished strips that the button has asked for. `serve` is called while
    the time before an event is being copied, so that the monitor can go on.
    """

    prefix = EVENTS
    serve: "Callable[[], object]" = int

    def __init__(
        self, folder: str, rate_hz: int, lead_names: tuple[str, ...], *others: "Any", **named: "Any"
    ) -> None:
        super().__init__(folder, rate_hz, lead_names, *others, **named)
        self.outgoing: list[str] = []
        self._home = folder
        self._window = _WINDOW_S * rate_hz
        # Both scratch files and a strip, at a byte a sample.
        self._working_bytes = 4 * self._window * len(lead_names)
        self._marks: list[int] = []
        self._until = self._stored = 0
        self._pressed_at = -1
        self._pressed = False
        self._scratch: Any = None
        self._scratch_paths: list[str] = []  # the older first
        self._scratch_first = 0

    def event(self, event: "Event") -> None:
        """Add an event. The start of an alarm asks for a strip."""
        super().event(event)
        if isinstance(event, Alarm) and event.end is None:
            self._mark()

    def button(self) -> None:
        """Ask for a strip, and for it and the one before it to be sent."""
        super().button()
        self._pressed_at, self._pressed = self._mark(), True

    def resume(self, folder: str) -> None:
        """After FULL or FAILED, go on in `folder`."""
        self._folder = self._home = folder

    def due(self) -> bool:
        """Say whether to `poll` now. An event is stored at once."""
        return self._pressed or bool(self._marks) or self._burst_due()

    def poll(self) -> None:
        """Store the waiting blocks, and after an event the open one too."""
        if self._pressed:
            self._pressed = False
            self._send_latest()
        if self._marks and self._folder and len(self._queue) < self._queue_most:
            self._packer.flush()
        super().poll()

    def _mark(self) -> int:
        self._marks.append(self._packer.first + self._packer.frames)
        del self._marks[:-MOST_MARKS]
        return self._marks[-1]

    def _send_latest(self) -> None:
        latest = (-1, "")
        try:
            for number, name, size in recordings(self._home, (self.prefix,)):
                path = joined(self._home, name)
                if size and not (self._file and path == self.path):
                    latest = max(latest, (number, path))
        except OSError:
            return  # the next write reports the card
        if latest[1]:
            self.outgoing.append(latest[1])

    def _store(self, folder: str, block: bytearray) -> None:
        first, stop = span(block)
        if not self._file and not self._scratch:
            self._drop_scratch()  # a power cut leaves it behind
            self._require(self._working_bytes)
        marks, since = self._marks, None
        while marks and marks[0] <= stop:
            if since is None:
                since = 0 if self._file else marks[0] - self._window
            self._until = marks.pop(0) + self._window
        if first >= self._until:
            self._hold(block, first)
            if stop >= self._end + self._window:  # no later event can overlap the strip
                self._finish()
            return
        if since is not None and self._scratch:
            self._scratch.close()
            earlier = bytearray(BLOCK_BYTES)
            for path in self._scratch_paths:
                with open(path, "rb") as file:
                    while file.readinto(earlier) == BLOCK_BYTES:
                        if span(earlier)[1] > since:
                            self._count_block()
                            self._put(folder, earlier)
                        self.serve()
            self._drop_scratch()
        self._count_block()
        self._put(folder, block)

    def _hold(self, block: bytearray, first: int) -> None:
        """Keep a block for at least a window. Never committing it spares the flash."""
        paths = self._scratch_paths
        if not self._scratch or first - self._scratch_first >= self._window:
            if self._scratch:
                self._scratch.close()
            paths.append(paths.pop(0) if len(paths) == 2 else self._scratch_path(len(paths)))
            _remove(paths[-1])  # littlefs would keep the old contents until the file is closed
            self._scratch, self._scratch_first = open(paths[-1], "wb"), first  # noqa: SIM115
        self._count_block()
        if self._scratch.write(block) != BLOCK_BYTES:
            raise OSError(ENOSPC, "full")

    def _count_block(self) -> None:
        self._stored += 1
        if self._stored % CHECK_BLOCKS == 0:
            self._require(0)

    def _require(self, more_bytes: int) -> None:
        if free_bytes(self._home) < _RESERVED_BYTES + more_bytes:
            raise OSError(ENOSPC, "full")

    def _finish(self) -> None:
        path = self._file and self.path
        super()._finish()
        if path and self._base <= self._pressed_at <= self._end:
            self.outgoing.append(path)

    def _release(self) -> None:
        super()._release()
        self._drop_scratch()

    def _scratch_path(self, number: int) -> str:
        return joined(self._home, f"ambeat{number}.tmp")

    def _drop_scratch(self) -> None:
        scratch, self._scratch, self._scratch_paths = self._scratch, None, []
        try:
            if scratch:
                scratch.close()
        except OSError:
            pass  # its contents are not wanted
        for number in (0, 1):
            _remove(self._scratch_path(number))


def _remove(path: str) -> None:
    try:
        os.remove(path)
    except OSError:
        pass  # it is not there, or the next write fails too
