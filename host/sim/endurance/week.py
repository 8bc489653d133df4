"""Days of the PC's `record` on a virtual clock, with a board that is unplugged and resets."""

import random
import tempfile
import time
import zlib
from array import array
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from ambeat_core.events import LETHAL, Alarm
from ambeat_core.link.link import Link
from ambeat_core.samples import MISSING

from ...formats.amb.reader import AmbFile
from ...link.capture import Capture
from ...link.session import follow
from .. import parts

_RATE_HZ = 250
_TURN_FRAMES = 256  # a whole number of the link's frames
_RAMP_UV = 2000
_ALARM_TURNS = 200  # the board remembers more alarms than the longest absence holds
_BOOT_TURNS = 10
_LATENCY_S = 0.05  # at most, from the board to the PC
_CHUNK_FRAMES = 1 << 20


class Week(NamedTuple):
    """What a run showed. A stretch is an unbroken run of samples that reached the PC."""

    duration_s: float
    unplugged: int
    resets: int
    frames: int
    intact: bool  # the file holds each stretch, sample for sample, and nothing else
    worst_shift_s: float  # of a stretch in the file, from its true time
    alarms: int
    stored_alarms: int
    unset_clocks: int  # stretches in which the PC did not set the board's clock
    warnings: list[str]

    def passed(self) -> bool:
        """Say whether all that came is stored on time. Only a reset leaves a gap to be estimated."""
        on_time = self.worst_shift_s <= _LATENCY_S * self.resets
        whole = self.intact and self.stored_alarms == self.alarms and not self.warnings
        return on_time and whole and not self.unset_clocks


class _Board:
    """The firmware's link, fed a ramp, behind what `record` takes for its port."""

    name = "the simulated board"

    def __init__(self, spell_s: float) -> None:
        self.frame = self.unplugged = self.resets = self.check = self.alarms = 0
        self.stretches: list[list[int]] = []  # true first frame, and frames
        self.clock_set: set[int] = set()  # by stretch
        self._chance = random.Random(0)
        self._spell_turns = round(spell_s * _RATE_HZ / _TURN_FRAMES)
        self._latency_s = 0.0
        self._turns = self._live()

    def now_s(self) -> float:
        return self.frame / _RATE_HZ + self._latency_s

    def read(self) -> bytes | None:
        self._latency_s = self._chance.uniform(0, _LATENCY_S)
        return next(self._turns)

    def send(self, command: str) -> None:
        if not self._link.absent:
            self._serial.to_board += f"\n{command}\n".encode()

    def _live(self) -> Any:
        """Yield each turn's bytes: a spell on the cable, then in turn each kind of trouble."""
        self._boot()
        while True:
            for unplugs, resets in ((True, False), (False, True), (True, True)):
                self.stretches.append([self.frame, 0])
                for _ in range(self._spell()):
                    yield self._turn(True)
                if unplugs:
                    self.unplugged += 1
                    yield self._turn(False)[:20]  # the cable comes out in mid-frame
                    yield from self._away()
                if resets:
                    self.resets += 1
                    for _ in range(_BOOT_TURNS):
                        self.frame += _TURN_FRAMES
                        yield None
                    self._boot()
                    yield from self._away() if unplugs else ()

    def _spell(self) -> int:
        return self._chance.randint(self._spell_turns // 2, self._spell_turns)

    def _away(self) -> Any:
        self._link.absent = True
        for _ in range(self._spell() // 4):
            self._turn(False)
            yield None
        self._link.absent = False

    def _boot(self) -> None:
        self._serial = parts.Serial(set())
        self._link = Link(self._serial, _RATE_HZ, ("II",))
        self._link.commands["clock"] = lambda _: self.clock_set.add(len(self.stretches))
        self._sample = self._unheard = 0

    def _turn(self, heard: bool) -> bytes:
        link = self._link
        ramp = ((self.frame + np.arange(_TURN_FRAMES)) % _RAMP_UV).astype(np.int32).tobytes()
        link.samples(array("i", ramp), _TURN_FRAMES)
        if self.frame // _TURN_FRAMES % _ALARM_TURNS == 0:
            link.event(Alarm("vf", LETHAL, self._sample, self._sample + _TURN_FRAMES))
            self._unheard += 1
        link.status()
        link.poll(0)
        self.frame += _TURN_FRAMES
        self._sample += _TURN_FRAMES
        if heard:
            self.stretches[-1][1] += _TURN_FRAMES
            self.check = zlib.crc32(ramp, self.check)
            self.alarms, self._unheard = self.alarms + self._unheard, 0
        data = bytes(self._serial.to_pc)
        self._serial.to_pc.clear()
        return data


def run(duration_s: float, limit_s: float, spell_s: float = 2 * 3600) -> Week:
    """Record so long, or for `limit_s` of real time. Trouble comes after at most `spell_s`."""
    board: Any = _Board(spell_s)
    began_s = time.monotonic()

    def over() -> bool:
        first, frames = board.stretches[-1] if board.stretches else (0, 0)
        settled = frames > 4 * _TURN_FRAMES and first + frames == board.frame
        return settled and (board.now_s() > duration_s or time.monotonic() - began_s > limit_s)

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "week.amb"
        with closing(Capture(path, None, lambda _: None)) as capture:
            follow(board, capture, None, False, over, lambda _: None, board.now_s)
        file = AmbFile(path)
        stretches, check = _stored(file)
        stored_alarms = len(file.events().alarms)
    lengths = [frames for _, frames in board.stretches]
    shifts = (abs(ours[0] - true[0]) for ours, true in zip(stretches, board.stretches))
    return Week(
        board.frame / _RATE_HZ,
        board.unplugged,
        board.resets,
        sum(lengths),
        check == board.check and [stop - first for first, stop in stretches] == lengths,
        max(shifts) / _RATE_HZ,
        board.alarms,
        stored_alarms,
        len(board.stretches) - len(board.clock_set),
        file.warnings,
    )


def _stored(file: AmbFile) -> tuple[list[tuple[int, int]], int]:
    """Return where each stretch of a file begins and ends, and the CRC-32 of their samples."""
    edges, check, before = [], 0, False
    for start in range(0, file.length, _CHUNK_FRAMES):
        values = file.digital(start, start + _CHUNK_FRAMES)[:, 0]
        present = values != MISSING
        edges += (start + np.flatnonzero(np.diff(present, prepend=before))).tolist()
        check, before = zlib.crc32(values[present].tobytes(), check), present[-1]
    return list(zip(edges[::2], [*edges[1::2], file.length])), check
