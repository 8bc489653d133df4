"""Writing `.amb` files on the PC, with the device's own packer and codec."""

import math
from array import array
from collections.abc import Sequence
from datetime import datetime
from typing import Any, BinaryIO

import numpy as np
from ambeat_core.events import Alarm, Beat, Episode, Rhythm
from ambeat_core.packing import pack_event, pack_fields
from ambeat_core.record import blocks
from ambeat_core.record.codecs import make_codec
from ambeat_core.samples import LEAD_OFF, MISSING
from numpy.typing import ArrayLike

from ...common.errors import AmbeatError
from ..channels import mv_per_unit
from ..recording import SignalHeader
from .codecs import CODECS, check

_LARGEST = 1 << 28
_MOST_SIGNALS = 256 * blocks.GROUP_SIGNALS


class Writer:
    """Writes a recording to a binary file, which stays the caller's to close.

    `origin` is the events' sample count at the first frame. With `block_s`, no block spans more
    seconds than that and each is flushed, which bounds what a crash costs a live recording.
    `options` are those of the `codec`, and `front_end` is the device's setting of that name.
    """

    def __init__(
        self,
        file: BinaryIO,
        fs: float,
        signals: Sequence[SignalHeader],
        started: datetime | None = None,
        origin: int = 0,
        block_s: float | None = None,
        codec: str = "lossless",
        front_end: str = "none",
        **options: Any,
    ) -> None:
        check(codec, options)
        if not 1 <= len(signals) <= _MOST_SIGNALS:
            raise AmbeatError(f"cannot store {len(signals)} signals; give 1 to {_MOST_SIGNALS}")
        if not 0 < fs < math.inf or not all(0 < abs(s.gain) < math.inf for s in signals):
            raise AmbeatError("cannot store a rate or gain that is zero or not finite; correct it")
        self._file = file
        self._live = block_s is not None
        self._signals = len(signals)
        self._sequence = 0
        clock = started.timetuple()[:6] if started else None
        self._identity = blocks.identify(repr((fs, signals, clock, origin)).encode())
        most = min(math.ceil(block_s * fs) if block_s else blocks.MOST_FRAMES, blocks.MOST_FRAMES)
        self._packers: list[blocks.Packer] = []
        for group, first in enumerate(range(0, len(signals), blocks.GROUP_SIGNALS)):
            part = signals[first : first + blocks.GROUP_SIGNALS]
            fields = [
                (s.name, s.unit, _decimal(s.gain), int(s.baseline), int(s.bits)) for s in part
            ]
            try:
                about = blocks.describe(
                    _decimal(fs), clock, origin, len(signals), fields, front_end
                )
            except ValueError:
                raise AmbeatError("the signals' names are too long; shorten them") from None
            gains = [abs(s.gain) / (mv_per_unit(s.unit) or 1) for s in part]
            try:
                coder = make_codec(CODECS[codec], len(part), gains, **options)
            except ValueError as error:
                raise AmbeatError(str(error)) from error
            self._packers.append(blocks.Packer(coder, about, self._emit, most, group))

    def samples(self, frames: ArrayLike) -> None:
        """Add integer frames, interleaved or as frames by signals. Gaps are MISSING or LEAD_OFF."""
        values = np.asarray(frames).reshape(-1, self._signals)
        if not values.size:
            return
        real = values[(values != MISSING) & (values != LEAD_OFF)].astype(np.float64)
        if values.dtype.kind not in "iu" or np.any(np.abs(real) > _LARGEST):
            raise AmbeatError("samples must be integers within ±2^28; scale them first")
        for group, packer in enumerate(self._packers):
            part = values[:, group * blocks.GROUP_SIGNALS :][:, : blocks.GROUP_SIGNALS]
            packer.samples(array("i", part.astype(np.int32).tobytes()), len(part))

    def event(self, event: Beat | Rhythm | Episode | Alarm) -> None:
        """Add one of the monitor's events."""
        self._packers[0].add(blocks.note(blocks.EVENT, pack_event(event)))

    def button(self, frame: int) -> None:
        """Note a press of the event button."""
        self._packers[0].add(blocks.note(blocks.BUTTON, pack_fields((frame,))))

    def close(self) -> None:
        """Write what is left, and mark the recording as complete."""
        for packer in self._packers:
            packer.flush()
        for packer in self._packers:
            last = packer is self._packers[-1]
            self._emit(packer.bookend(blocks.note(blocks.END) if last else b""))
        self._file.flush()

    def _emit(self, block: bytearray) -> None:
        blocks.stamp(block, self._sequence, self._identity)
        self._file.write(block)
        self._sequence += 1
        if self._live:
            self._file.flush()


def _decimal(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
