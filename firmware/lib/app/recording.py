"""Keeps a recorder running while the `recording` setting is on, whatever the card does."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..monitor import Monitor
    from .app import App


class Recording:
    """`recorder` is None until a card has been found, and then waits out the card's faults."""

    def __init__(self, app: "App", monitor: "Monitor", lead_names: tuple[str, ...]) -> None:
        self._app = app
        self._monitor = monitor
        self._lead_names = lead_names
        self.recorder: Any = None
        self._wanted = False
        self._notice: str | None = None

    def begin(self) -> None:
        """Resume recording, or else only check that there is a card."""
        if self._app.board.card and not self._app.settings.recording:
            self._mount()
        self.tend(False)

    def tend(self, retry: bool) -> None:
        """Follow the setting and let the recorder write. If `retry`, look for a missing card."""
        app = self._app
        wanted = bool(app.settings.recording and app.board.card)
        if not wanted:
            self.close()
        elif not self.writing() and (retry or not self._wanted):
            if not self._wanted:
                app.faults.pop("no_card", None)  # whoever has just asked to record is told again
            self._open()
        self._wanted = wanted
        if self.recorder:
            self.recorder.poll()
            self._report(self.recorder.notice)

    def writing(self) -> bool:
        """Say whether samples are reaching the card."""
        return bool(self.recorder) and self.recorder.notice in (None, "card_slow")

    def close(self) -> None:
        """Write what is left."""
        recorder, self.recorder = self.recorder, None
        if recorder:
            recorder.close()
            self._report(recorder.notice)

    def _open(self) -> None:
        folder = self._mount()
        if folder and self.recorder:
            self.recorder.resume(folder)
        elif folder:
            from ..record.recorder import Recorder

            system, monitor = self._app.board.system, self._monitor
            rate_hz, started = monitor.history.rate_hz, system.clock()
            self.recorder = Recorder(
                folder, rate_hz, self._lead_names, started, monitor.now, system.ticks_ms
            )

    def _mount(self) -> str | None:
        factory: Any = self._app.board.card
        try:
            folder = factory()
        except OSError:
            folder = None
        self._app.fault("no_card", folder is None)
        return folder

    def _report(self, notice: str | None) -> None:
        if notice != self._notice:
            if self._notice:
                self._app.fault(self._notice, False)
            if notice:
                self._app.fault(notice, True)
            self._notice = notice
