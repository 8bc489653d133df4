"""Keeps a recorder running while the `recording` setting is on, whatever the card does."""

import gc

from ...record.codecs import CODECS, make_codec
from ..board import EXFAT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ...monitor import Monitor
    from ..app import App


class RecordingTask:
    """`recorder` is None until a card has been found, and then waits out the card's faults."""

    def __init__(self, app: "App", monitor: "Monitor", lead_names: tuple[str, ...]) -> None:
        self._app = app
        self._monitor = monitor
        self._lead_names = lead_names
        self._front_end = app.settings.front_end  # of this run
        self.recorder: Any = None
        self.outgoing: list[str] = []  # the files whose strips the wearer has asked to send
        self._wanted = self._internal = self._send_due = False
        self._chosen = ("", "")  # the mode and the codec
        self._card: str | None = None
        self._notice: str | None = None
        self._exfat = False  # why the card would not mount

    def begin(self) -> None:
        """Resume recording, or else only check that there is a card."""
        settings = self._app.settings
        if self._app.board.card and not (settings.recording or settings.record_mode == "events"):
            self._mount()
        self.tend(False)

    def tend(self, retry: bool) -> None:
        """Follow the setting and let the recorder write. If `retry`, look for a missing card."""
        app = self._app
        wanted = bool(app.settings.recording) and "battery_empty" not in app.faults
        chosen = app.settings.record_mode, app.settings.codec
        if not wanted or chosen != self._chosen:
            self.close()
            self._chosen, self._wanted = chosen, False
        if wanted and not self.writing() and (retry or not self._wanted):
            if not self._wanted:  # whoever has just asked to record is told again
                app.faults.pop("card_is_exfat" if self._exfat else "no_card", None)
            self._open()
        self._wanted = wanted
        if self.recorder:
            if not self.recorder.started and (now := app.board.system.clock()):
                self.recorder.date(now)
            if self._send_due or self.recorder.due():
                self.recorder.poll()
            # Not at the press: a block for each of many presses would overflow the queue.
            if self._send_due and not self.recorder.waiting():
                self._send_due = False
                self.recorder.flush()
                self.recorder.poll()
                self.outgoing.append(self.recorder.path)
            self._report(self.recorder.notice)

    def mark(self) -> None:
        """Note a press of Send, and have the latest strip sent."""
        if self.recorder:
            self.recorder.button()
            self._send_due = self._chosen[0] != "events" and self.writing()

    def writing(self) -> bool:
        """Say whether samples are reaching the card."""
        return bool(self.recorder) and self.recorder.notice in (None, "card_slow")

    def close(self) -> None:
        """Write what is left."""
        recorder, self.recorder, self._send_due = self.recorder, None, False
        if recorder:
            recorder.close()
            self._report(recorder.notice)

    def card(self) -> str | None:
        """Return the card's folder, or None. It is mounted afresh unless it is being written."""
        factory = self._app.board.card
        if factory and not (self._card and self.writing() and not self._internal):
            try:
                self._card, self._exfat = factory(), False
            except OSError as error:
                self._card, self._exfat = None, error.errno == EXFAT
        return self._card

    def _open(self) -> None:
        app, system = self._app, self._app.board.system
        mode, codec = self._chosen
        if not self.recorder:
            self._internal = mode == "events" and not self.card()
        folder = system.root if self._internal else self._mount()
        if self._internal:
            app.fault("no_card", False)
            app.fault("card_is_exfat", self._exfat)
        if folder and self.recorder:
            self.recorder.resume(folder)
        elif folder:
            gc.collect()
            if mode == "events":
                from ...record.strips import StripRecorder as Kind
            elif mode == "cyclic":
                from ...record.cyclic import CyclicRecorder as Kind
            else:
                from ...record.recorder import Recorder as Kind

            names, rate_hz = self._lead_names, self._monitor.conditioner.rate_hz
            coder = make_codec(CODECS[codec], len(names))
            recorder: Any = Kind(
                folder,
                rate_hz,
                names,
                started=system.clock(),
                origin=self._monitor.now,
                ticks_ms=system.ticks_ms,
                codec=coder,
                front_end=self._front_end,
            )
            if self._internal:
                recorder.prefix = "int"
            if mode == "events":
                recorder.outgoing = self.outgoing
                recorder.serve = system.while_waiting
            self.recorder = recorder

    def _mount(self) -> str | None:
        folder = self.card()
        self._app.fault("no_card", folder is None and not self._exfat)
        self._app.fault("card_is_exfat", self._exfat)
        return folder

    def _report(self, notice: str | None) -> None:
        if notice and self._internal:
            notice = notice.replace("card", "memory")
        if notice != self._notice:
            if self._notice:
                self._app.fault(self._notice, False)
            if notice:
                self._app.fault(notice, True)
            self._notice = notice
