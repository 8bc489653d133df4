"""Whether there is a signal to judge, and for how long it has held no beat."""

from micropython import const

from ..events import TECHNICAL
from ..samples import to_samples
from .alarms import Findings

_ABSENT_MS = const(1000)  # a shorter loss of signal is a gap, but no alarm


class Contact:
    """Reports gaps and lost leads, and keeps them from passing for asystole."""

    def __init__(self, rate_hz: int, leads: int, findings: Findings) -> None:
        self._findings = findings
        self._all_leads = (1 << leads) - 1
        self._patience = to_samples(_ABSENT_MS, rate_hz)
        self._absent_since: dict[str, int] = {}
        self.absent = 0  # as `SlopeScanner.absent` gives it
        self.blind_since: int | None = None  # when the last lead went
        self.gap_end = 0
        self.silent_since = 0  # the last beat, moved on by any time without signal

    def change(self, absent: int, now: int) -> None:
        """Say which leads are absent from sample `now` on."""
        self.absent = absent
        missing, off = absent & 7, absent >> 3
        for kind, leads in (("lead_off", off), ("no_signal", missing)):
            if not leads:
                self._absent_since.pop(kind, None)
                self._findings.end(kind, now, now)
            elif kind not in self._absent_since:
                self._absent_since[kind] = now
        blind = missing | off == self._all_leads
        if blind and self.blind_since is None:
            self.blind_since = now
            self._findings.begin("gap", None, now, now)
        elif not blind and self.blind_since is not None:
            # Dropped samples must not keep restarting the asystole clock, so they only pause it.
            paused = self.silent_since + now - self.blind_since
            self.silent_since = now if self.lost(now) else min(now, paused)
            self.blind_since, self.gap_end = None, now
            self._findings.end("gap", now, now)

    def lost(self, now: int) -> bool:
        """Say whether every lead has been absent for more than a moment."""
        return self.blind_since is not None and now - self.blind_since >= self._patience

    def tick(self, now: int) -> None:
        """Raise the alarms that have become due."""
        for kind in ("lead_off", "no_signal"):
            since = self._absent_since.get(kind, now)
            if now - since >= self._patience:
                self._findings.begin(kind, TECHNICAL, since, now)
