"""Save the event strips that a device sends."""

import os
from collections.abc import Callable
from pathlib import Path

from ambeat_core.record.shelf import is_recording

from ..files import staged
from .download import numbered_names
from .reader import Piece


class Strips:
    """Puts each whole strip beside `out`, as OUT-NAME.amb."""

    def __init__(self, out: Path, say: Callable[[str], object]) -> None:
        self._out = out
        self._say = say
        self._name: str | None = None
        self._data = bytearray()

    def add(self, piece: Piece) -> None:
        """Take the next piece."""
        if not piece.strip or not is_recording(piece.name):
            return
        if piece.offset == 0 or piece.name != self._name:
            self.close()
            self._name = piece.name
        if piece.offset == len(self._data):
            self._data += piece.data
        if len(self._data) == piece.size:
            self._save(piece.name)
            self._name = None
        if piece.offset + len(piece.data) >= piece.size:
            self.close()

    def close(self) -> None:
        """Give up on a strip that is not whole."""
        if self._name:
            self._say(f"strip {self._name} came incomplete; fetch it with ambeat download")
        self._name, self._data = None, bytearray()

    def _save(self, name: str) -> None:
        for path in numbered_names(self._out.with_name(f"{self._out.stem}-{name}")):
            if not os.path.lexists(path):
                with staged(path.parent) as scratch:
                    (scratch / path.name).write_bytes(self._data)
            if path.is_file() and path.read_bytes() == self._data:
                self._say(f"event strip saved as {path}")
                return
