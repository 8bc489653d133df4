"""The device's end of the serial link."""

import os
from array import array
from struct import pack_into

from micropython import const

from ..events import Alarm
from ..packing import pack_event, pack_fields
from ..samples import MISSING, words
from . import frames as layout
from .backlog import Backlog
from .outbox import Outbox

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..events import Event

# Room that each kind of message leaves for those that matter more.
_SAMPLES_SPARE = const(768)
_EVENT_SPARE = const(512)
_ALARM_BYTES = const(96)
_LONGEST_COMMAND = const(120)
_REPLY_PART = const(120)  # characters, so that any UTF-8 fits a frame


class Link:
    """Streams one run of the monitor, whose first sample has index 0. No call ever waits.

    `commands` maps a command's first word to a function that takes the list of its other words,
    and returns the reply or None, or False if it will call `reply` later. It refuses by raising
    ValueError or OSError.
    """

    def __init__(
        self,
        serial: "Any",
        rate_hz: int,
        lead_names: "tuple[str, ...]",
        step_nv: int = 1000,
        front_end: str = "none",
    ) -> None:
        self.commands: dict[str, Callable[[list[str]], Any]] = {
            "alarms": lambda _: self._alarms.repeat(True),
            "help": lambda _: " ".join(sorted(self.commands)),
            "stream": self._choose_stream,
        }
        self.text = False  # plain text for a serial plotter, instead of frames
        self.absent = False  # no PC is there, so only the alarms and the count of samples are kept
        self._serial = serial
        self._names = lead_names
        self._facts = (rate_hz, len(lead_names), ",".join(lead_names), step_nv)
        self._front_end = front_end
        # A random number tells this run from the one before a reset.
        self.outbox = Outbox(serial, int.from_bytes(os.urandom(2), "little"))
        self._alarms = Backlog()
        self._payload = bytearray(layout.MOST_PAYLOAD)
        self._filled = layout.SAMPLES_HEADER_BYTES
        self._first = self._held = 0
        self._last = words(4)
        self._last[0] = len(lead_names)
        self._received = bytearray(32)
        self._command = bytearray()

    def samples(self, block: "array[int]", frames: int) -> None:
        """Stream the next `frames` frames."""
        if self.absent:
            if self._held:
                self.flush()
            self._first += frames
            return
        if self.text:
            self._plot(block, frames)
            return
        leads = self._last[0]
        done = 0
        while done < frames:
            count = min(frames - done, layout.MOST_SAMPLES - self._held)
            self._filled = layout.encode_samples(
                block, done * leads, (done + count) * leads, self._last, self._payload, self._filled
            )
            done += count
            self._held += count
            if self._held == layout.MOST_SAMPLES:
                self.flush()

    def event(self, event: "Event") -> None:
        """Stream an event. An alarm that finds no room waits for it."""
        if isinstance(event, Alarm):
            self._alarms.add(event)
        elif not (self.text or self.absent):
            self.outbox.frame(layout.EVENT, pack_event(event), _EVENT_SPARE)

    def status(
        self,
        battery_mv: int | None = None,
        samples_lost: int = 0,
        heap_free: int | None = None,
        heap_free_min: int | None = None,
    ) -> None:
        """Send the status and repeat alarms. Call it at the start, and then once a second."""
        if not (self.text or self.absent):
            health = (battery_mv, samples_lost, self.dropped(), heap_free, heap_free_min)
            fields = self._facts + health + (self._alarms.raised, self._front_end)
            self.outbox.frame(layout.STATUS, pack_fields(fields), _EVENT_SPARE)
            self._alarms.repeat(False)

    def dropped(self) -> int:
        """Return how many frames the PC was too slow for."""
        return self.outbox.dropped

    def poll(self, now_ms: int) -> None:
        """Run the commands that have arrived, and send what the port will take."""
        if self.absent:
            return
        for at in range(self._serial.read(self._received)):
            self._receive(self._received[at])
        self._send()

    def flush(self) -> None:
        """Send the samples that do not yet fill a frame. Call it when the run ends."""
        if self._held:
            last = self._last
            pack_into(layout.SAMPLES_HEADER, self._payload, 0, self._first, last[0])
            payload = memoryview(self._payload)[: self._filled]
            self.outbox.frame(layout.SAMPLES, payload, _SAMPLES_SPARE)
            self._first += self._held
            self._held = last[1] = last[2] = last[3] = 0
            self._filled = layout.SAMPLES_HEADER_BYTES
        self._send()

    def _send(self) -> None:
        due = self._alarms.due
        while due and self.outbox.room() >= _ALARM_BYTES:
            alarm = due.pop(0)
            if self.text:
                self.outbox.line(f"# alarm {alarm.kind} " + ("on" if alarm.end is None else "off"))
            else:
                self.outbox.frame(layout.EVENT, pack_event(alarm))
        self.outbox.send()

    def _plot(self, block: "array[int]", frames: int) -> None:
        at = 0
        for _ in range(frames):
            line = ""
            for name in self._names:
                line += f"{name}:{block[at] if block[at] > MISSING else 'nan'} "
                at += 1
            self.outbox.line(line[:-1], _SAMPLES_SPARE)
        self._first += frames
        self._send()

    def _receive(self, byte: int) -> None:
        command = self._command
        if byte not in (10, 13):
            if len(command) <= _LONGEST_COMMAND:
                command.append(byte)
        elif command:
            self._command = bytearray()
            # Line noise, or our own frames echoed by a terminal, gets no reply to echo again.
            if min(command) >= 32 and max(command) < 127 and command[0] != 35:
                self._run(bytes(command).decode())

    def _run(self, line: str) -> None:
        name, *arguments = line.split() or ("help",)
        try:
            if len(line) > _LONGEST_COMMAND:
                raise ValueError(f"a command has at most {_LONGEST_COMMAND} characters")
            if name not in self.commands:
                raise ValueError("unknown command; send help for the list")
            verdict, reply = "ok", self.commands[name](arguments)
        except (ValueError, OSError) as error:
            verdict, reply = "error", str(error)
        if reply is not False:
            self.reply(name, verdict, reply or "")

    def reply(self, name: str, verdict: str, reply: str) -> None:
        """Answer the command `name` with "ok" or "error"."""
        if self.text:
            self.outbox.line(f"# {verdict} {reply}")
            return
        while len(reply) > _REPLY_PART:
            self.outbox.frame(layout.REPLY, pack_fields((name, "more", reply[:_REPLY_PART])))
            reply = reply[_REPLY_PART:]
        self.outbox.frame(layout.REPLY, pack_fields((name, verdict, reply)))

    def _choose_stream(self, arguments: list[str]) -> None:
        if arguments not in (["binary"], ["text"]):
            raise ValueError("send stream binary or stream text")
        self.flush()
        self.text = arguments[0] == "text"
