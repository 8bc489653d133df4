"""Lists, sends and erases recordings, a little each turn. Loaded when it is first needed."""

import os
from binascii import crc32
from struct import pack

from micropython import const

from ...link.frames import FILE_PART, FILE_PART_HEADER, STRIP
from ...record.blocks import BLOCK_BYTES, HEADER_BYTES, span
from ...record.folder import EVENTS, INTERNAL, KINDS, is_recording, joined, recordings
from ..ui.annunciator import TICKS_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from ...link.link import Link
    from ..app import App
    from .recording import RecordingTask

    Job = Generator[None, None, None]

_PART_BYTES = const(256)
_IDLE_ROOM = const(1700)  # a part waits for a nearly empty queue, so as to displace no sample
_TURN_MS = const(15)
_TURN_STEPS = const(32)
_PAGE = const(12)
_STRIP_S = const(30)
_MOST_STRIPS = const(15)
_SUM_EVERY_BYTES = const(32 * 1024)
_USAGE = {
    "files": "files",
    "get": "get NAME OFFSET",
    "sum": "sum NAME BYTES",
    "erase": "erase NAME",
}


class Transfer:
    """One job at a time: a command ends the one before it, and strips wait for their turn."""

    def __init__(self, app: "App", recording: "RecordingTask", link: "Link") -> None:
        self._strips: list[tuple[str, int]] = []  # path, and the bytes that it had at the press
        self._system = app.board.system
        self._recording = recording
        self._strip_frames = _STRIP_S * app.settings.rate_hz
        self._link = link
        self._asked: tuple[str, list[str]] | None = None
        self._command = ""
        self._job: Any = None

    def ask(self, command: str, words: list[str]) -> None:
        """Take a command. The card may be in mid-write now, so `work` does it."""
        self._asked = command, words

    def add_strip(self, path: str) -> bool:
        """Have a file's strip sent as it ends now, however late the PC. Return whether it is new."""
        try:
            strip = path, os.stat(path)[6]
        except OSError:
            return False  # the recorder reports the card
        if strip in self._strips:
            return False
        self._strips.append(strip)
        del self._strips[1:-_MOST_STRIPS]  # the first may be on its way
        return True

    def work(self) -> None:
        """Go on with the job for part of a turn."""
        system, link = self._system, self._link
        if link.absent:
            return
        if self._asked:
            (self._command, words), self._asked = self._asked, None
            self.stop()
            self._job = self._obey(self._command, words)
        elif self._strips and not self._job and not link.text:
            self._command, self._job = "strip", self._send_strip()
        began_ms = system.ticks_ms()
        for _ in range(_TURN_STEPS):
            if not self._job or (system.ticks_ms() - began_ms) & TICKS_MASK > _TURN_MS:
                return
            link.outbox.send()
            if link.outbox.room() < _IDLE_ROOM:
                system.sleep_ms(1)
                continue
            try:
                next(self._job)
            except StopIteration:
                self._job = None
            except (OSError, ValueError) as error:
                self._job = None
                if self._command == "strip":
                    self._strips.pop(0)
                advice = "cannot use the file; check the card and the name"
                link.reply(
                    self._command, "error", advice if isinstance(error, OSError) else str(error)
                )

    def stop(self) -> None:
        """Drop the job, and close its file."""
        job, self._job = self._job, None
        if job:
            job.close()

    def _obey(self, command: str, words: list[str]) -> "Job":
        reply = self._link.reply
        if command == "files":
            reply(command, "ok", self._page(words[0] if words else ""))
            return
        usage = _USAGE[command]
        if len(words) != usage.count(" ") or not all(word.isdigit() for word in words[1:]):
            raise ValueError("send " + usage)
        name = words[0]
        if not is_recording(name):
            raise ValueError("that is no recording's name; send files for the list")
        internal = name[:3].lower() == INTERNAL
        folder = self._system.root if internal else self._recording.card()
        if not folder:
            raise ValueError("there is no card; put one in")
        path = joined(folder, name)
        if command == "get":
            if self._link.text:
                raise ValueError("send stream binary first")
            reply(command, "ok", "")
            yield from self._send(FILE_PART, path, int(words[1]))
        elif command == "sum":
            with open(path, "rb") as file:
                done = check = 0
                while data := file.read(min(512, int(words[1]) - done)):
                    done, check = done + len(data), crc32(data, check)
                    if done % _SUM_EVERY_BYTES == 0:
                        reply(command, "ok", f"{name} {done}")
                    yield
            reply(command, "ok", f"{name} {done} {check}")
        else:
            recorder = self._recording.recorder
            if self._recording.writing() and (recorder.path or "").lower() == path.lower():
                raise ValueError("it is being recorded; stop recording first")
            os.remove(path)
            reply(command, "ok", "")

    def _page(self, after: str) -> str:
        page: list[tuple[str, int]] = []
        for folder, kinds in ((self._recording.card(), KINDS[:3]), (self._system.root, KINDS[3:])):
            if folder:
                for _, name, size in recordings(folder, kinds):
                    if name > after:
                        page = sorted(page + [(name, size)])[:_PAGE]
        return " ".join(f"{name}={size}" for name, size in page)

    def _send_strip(self) -> "Job":
        """Send a strip, or of a longer recording the first block and the last half minute."""
        (path, size), skipped = self._strips[0], 0
        if path.split("/")[-1][:3].lower() not in (EVENTS, INTERNAL):
            with open(path, "rb") as file:
                header, end = bytearray(HEADER_BYTES), 0
                for skipped in range(size - 2 * BLOCK_BYTES, -1, -BLOCK_BYTES):
                    file.seek(BLOCK_BYTES + skipped)
                    file.readinto(header)
                    first, stop = span(header)
                    end = end or stop
                    if end - first >= self._strip_frames:
                        break
                    yield
        yield from self._send(STRIP, path, 0, size, skipped)
        self._strips.pop(0)

    def _send(self, kind: int, path: str, offset: int, size: int = 0, skipped: int = 0) -> "Job":
        """Send from `offset` to `size` or the end, less `skipped` bytes after the first block."""
        name = path.split("/")[-1].encode()
        with open(path, "rb") as file:
            size = (size or file.seek(0, 2)) - skipped
            offset = file.seek(min(offset, size))
            while not self._link.text:
                if offset == BLOCK_BYTES:
                    file.seek(offset + skipped)
                data = file.read(min(_PART_BYTES, size - offset))
                self._link.outbox.frame(
                    kind, pack(FILE_PART_HEADER, size, offset, len(name)) + name + data
                )
                offset += len(data)
                if offset == size or not data:
                    return
                yield
