"""Writing WFDB annotations as they come. The `wfdb` package needs them all in memory."""

import heapq
import math
import struct
from typing import BinaryIO

_SKIP, _NUM, _AUX = 59, 60, 63
_LONGEST_STEP = 1023


class AnnotationWriter:
    """Takes marks in roughly rising order, and writes them sorted in the MIT format."""

    def __init__(self, file: BinaryIO, fs: float) -> None:
        from wfdb.io.annotation import ann_labels  # slow to import

        self._codes = {label.symbol: label.label_store for label in ann_labels}
        self._file = file
        self._waiting: list[tuple[int, int, str, str, int]] = []
        self._added = self._sample = self._num = 0
        self._write(0, '"', f"## time resolution: {fs:.12g}", 0)

    def add(self, sample: int, symbol: str, note: str = "", num: int = 0) -> None:
        """Hold a mark until `flush` passes it. Marks at one sample keep their order."""
        heapq.heappush(self._waiting, (sample, self._added, symbol, note, num))
        self._added += 1

    def flush(self, before: float) -> None:
        """Write the marks that lie before a sample."""
        while self._waiting and self._waiting[0][0] < before:
            sample, _, symbol, note, num = heapq.heappop(self._waiting)
            self._write(sample, symbol, note, num)

    def finish(self, length: float = math.inf) -> None:
        """End the file, leaving out marks beyond a record of `length` samples."""
        self.flush(length)
        self._word(0, 0)

    def _write(self, sample: int, symbol: str, note: str, num: int) -> None:
        step, self._sample = sample - self._sample, sample
        if not 0 <= step <= _LONGEST_STEP:
            self._word(_SKIP, 0)
            self._file.write(struct.pack("<hH", step >> 16, step & 0xFFFF))
            step = 0
        self._word(self._codes[symbol], step)
        if num != self._num:
            self._num = num
            self._word(_NUM, num)
        if note:
            self._word(_AUX, len(note))
            self._file.write(note.encode("ascii") + bytes(len(note) % 2))

    def _word(self, code: int, value: int) -> None:
        self._file.write(struct.pack("<H", code << 10 | value))
