"""The whole firmware, from main.py, on an emulated board with a PC listening."""

import binascii
import tempfile
from pathlib import Path

import numpy as np
from ambeat_core.app.store import SettingsStore
from ambeat_core.events import Alarm, Beat, Episode, PWave, Rhythm
from ambeat_core.samples import MISSING
from ambeat_core.settings import Settings

from ...common.errors import AmbeatError
from ...image import build_image, plain_image
from ...image.chips import RP2350, Chip
from ...image.native.frozen import frozen_board
from ...link.reader import FilePart, Reader, Restart, Samples, Status
from .flash import flash_image, program_and_chip
from .pico import Pico
from .wiring import Frames, Wiring

_BOOT_S = 20
_TAP_NS = 70_000_000
_DRAIN_S = 0.18  # four turns of the app, yet too short for it to miss its front end
_CRASH = b"Traceback (most recent call last)"
_PROMPT = b"\r\n>>> "
_DUMP_CARD = """
import binascii, os
for name in os.listdir('/sd'):
    print(name, end=' ')
    with open('/sd/' + name, 'rb') as file:
        while data := file.read(768):
            print(binascii.b2a_base64(data, newline=False).decode(), end='')
    print()
"""


class Bench:
    """A board that is set to record, with `frames` to play. Enter it, `play`, and then `stop`.

    `boot` is run as boot.py, before main.py. `uf2` and `chip` are as for `flash_image`. `radio`
    makes the board a W model. `plain` installs the source as written, which by default is done on
    the chip that has the heap for it, unless `uf2` has the source frozen.
    """

    def __init__(
        self,
        board: str,
        frames: Frames,
        settings: Settings,
        uf2: Path | None = None,
        boot: str = "",
        *,
        chip: Chip | None = None,
        radio: bool = False,
        plain: bool | None = None,
    ) -> None:
        self.rate_hz = settings.rate_hz
        self.duration_s = len(frames) / self.rate_hz
        self.streamed = np.full_like(frames, MISSING)  # the samples that reached the PC
        self.status: Status | None = None
        self.reader = Reader()
        self.file_parts: list[FilePart] = []
        self._events: dict[object, Beat | PWave | Rhythm | Episode | Alarm] = {}
        self._latest = b""
        self._start_awake_ns = 0.0
        self._running = True
        values = {**settings.as_dict(), "leads": frames.shape[1], "recording": 1}
        files = {**settings_files(values), "boot.py": boot.encode()}
        program, chip = program_and_chip(uf2, chip)
        frozen = frozen_board(program)
        if frozen is None:
            plain = chip == RP2350 if plain is None else plain
            files |= plain_image(board) if plain else build_image(board)
        elif frozen != board:
            raise AmbeatError(f"{uf2}: is wired as {frozen}; give an image of {board}")
        self.pico = Pico(flash_image(files, uf2, chip, radio=radio and bool(uf2)), radio=radio)
        self.wiring = Wiring(self.pico, board, frames, self.rate_hz)

    def __enter__(self) -> "Bench":  # noqa: PYI034 (Self needs Python 3.11)
        return self

    def __exit__(self, *_: object) -> None:
        self.pico.close()

    @property
    def events(self) -> list[Beat | PWave | Rhythm | Episode | Alarm]:
        """Each event that the PC has heard of, in its latest state."""
        return list(self._events.values())

    @property
    def played_s(self) -> float:
        """The time since sampling began."""
        return (self.pico.now_ns - (self.wiring.started_ns or self.pico.now_ns)) / 1e9

    def cpu_percent(self) -> float:
        """Return the share of the time since sampling began that the core spent awake."""
        return 100 * (self.pico.awake_ns - self._start_awake_ns) / 1e9 / self.played_s

    def lost(self) -> int:
        """After `stop`, return how many frames were marked as missing or never reached the PC."""
        return int((self.streamed == MISSING).any(axis=1).sum())

    def play(self, until_s: float | None = None) -> None:
        """Run up to a time in the input, by default its end. The first call boots the board."""
        pico = self.pico
        if self.wiring.started_ns is None:
            began = pico.run(_BOOT_S, lambda: self.wiring.started_ns or _CRASH in pico.received)
            if not began:
                # What main.py said before USB was up is lost, so have it say that again.
                pico.read()
                pico.write(b"\x04")
                pico.run(5, lambda: _CRASH in pico.received)
            self._listen()
            if not began:
                raise AmbeatError("the emulated Pico never began to sample; check --firmware")
            self._start_awake_ns = pico.awake_ns
        while (left_s := (self.duration_s if until_s is None else until_s) - self.played_s) > 1e-6:
            pico.run(min(left_s, 0.5))
            self._listen()

    def stop(self) -> None:
        """Let the last samples through, and then press Ctrl-C while the app sleeps."""
        pico = self.pico
        self.play(self.duration_s + _DRAIN_S)
        cycles = -1
        while cycles != pico.cycles and self.played_s < self.duration_s + 1:
            cycles = pico.cycles
            pico.run(0.0005)
        self._running = False
        pico.write(b"\x03")
        pico.run(5, lambda: pico.received.endswith(_PROMPT))
        self._listen()

    def press(self, key: str) -> float:
        """Tap a key that changes the screen. Return the ms until its last line has changed."""
        pico, memory = self.pico, self.wiring.display.memory
        start_ns, footer = pico.now_ns, memory[-128:]
        self.wiring.hold(key)
        pico.at(start_ns + _TAP_NS, self.wiring.hold)
        pico.run(1, lambda: memory[-128:] != footer)
        return (pico.now_ns - start_ns) / 1e6

    def card_files(self) -> dict[str, bytes]:
        """After `stop`, return what is on the card by name."""
        lines = self.pico.execute(_DUMP_CARD).output.splitlines()
        pairs = (line.split(" ") for line in lines)
        return {name: binascii.a2b_base64(text) for name, text in pairs}

    def _listen(self) -> None:
        data = self.pico.read()
        self._latest = self._latest[-len(_CRASH) :] + data
        if _CRASH in self._latest or (self._running and _PROMPT in self._latest):
            self.pico.run(1, lambda: self.pico.received.endswith(_PROMPT))
            said = (self._latest + self.pico.read()).partition(b"MicroPython v")[0]
            cause = b" ".join(b" ".join(said.splitlines()[-2:]).split()).decode(errors="replace")
            raise AmbeatError(f"the firmware crashed ({cause}); please report this")
        for message in self.reader.feed(data):
            if isinstance(message, Samples):
                room = self.streamed[message.first : message.first + message.frames]
                room[:] = np.reshape(message.block, (-1, message.leads))[: len(room)]
            elif isinstance(message, Status):
                self.status = message
            elif isinstance(message, Beat):
                self._events[message.sample] = message
            elif isinstance(message, PWave):
                self._events[PWave, message.sample] = message
            elif isinstance(message, Rhythm | Episode | Alarm):
                self._events[type(message), message.kind, message.start] = message
            elif isinstance(message, FilePart):
                self.file_parts.append(message)
            elif isinstance(message, Restart):
                raise AmbeatError("the firmware restarted; please report this")


def settings_files(values: dict[str, int | str]) -> dict[str, bytes]:
    """Return the files in which a board keeps these settings, by name."""
    with tempfile.TemporaryDirectory() as folder:
        store = SettingsStore(folder)
        store.settings.update(values)
        store.save(values)
        return {file.name: file.read_bytes() for file in Path(folder).iterdir()}
