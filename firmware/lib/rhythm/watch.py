"""Watches the beats and the leads: heart rate, its limits, asystole, and lost signal."""

from micropython import const

from ..events import Beat
from ..samples import to_ms, to_samples
from ..settings import Settings
from ..signal.fixed import remember
from .alarms import Findings
from .rate import HeartRate

_ABSENT_MS = const(1000)  # a shorter loss of signal is a gap, but no alarm
_NOTICE_MS = const(200)  # for the detector to notice a beat that came just in time
_HYSTERESIS_BPM = const(3)
_RATE_BEATS = const(12)


class RhythmWatch:
    """Turns beat times and the state of the leads into beats with rates, and findings."""

    def __init__(self, settings: Settings, findings: Findings) -> None:
        self._settings = settings
        self._findings = findings
        self._rate_hz = settings.rate_hz
        self.rate = HeartRate()
        self._beats: list[int] = []  # since the last gap
        self._silent_since = 0  # the last beat, moved on by any time without signal
        self._blind_since: int | None = None  # when the last lead was lost
        self._gap_end = 0
        self._absent_since: dict[str, int] = {}

    def leads_changed(self, missing: bool, off: bool, blind: bool, now: int) -> None:
        """Say whether any lead is `missing` or `off`, and whether none is left."""
        for kind, present in (("lead_off", off), ("no_signal", missing)):
            if not present:
                self._absent_since.pop(kind, None)
                self._findings.end(kind, now, now)
            elif kind not in self._absent_since:
                self._absent_since[kind] = now
        if blind and self._blind_since is None:
            self._blind_since = now
            self._findings.begin("gap", now, now)
        elif not blind and self._blind_since is not None:
            # Dropped samples must not keep restarting the asystole clock, so it only pauses.
            self._silent_since = min(now, self._silent_since + now - self._blind_since)
            self._blind_since, self._gap_end = None, now
            self._findings.end("gap", now, now)

    def beat(self, sample: int, now: int) -> Beat:
        """Take in a detected beat."""
        beats = self._beats
        if beats and beats[-1] < self._gap_end <= sample:
            beats.clear()
        beat = Beat(sample, to_ms(sample - beats[-1], self._rate_hz) if beats else None)
        remember(beats, sample, _RATE_BEATS + 1)
        self._silent_since = max(self._silent_since, sample)
        self._findings.end("asystole", sample, now)
        if beat.rr_ms and beat.rr_ms < self._settings.asystole_ms:
            self.rate.add(beat.rr_ms)
            self._check_limits(now)
        beat.mean_bpm = self.rate.bpm
        return beat

    def tick(self, now: int, likely_beat: int) -> None:
        """Check what only time can show. `likely_beat` may not have been reported yet."""
        silent_ms = to_ms(now - max(self._silent_since, likely_beat), self._rate_hz)
        for kind in ("lead_off", "no_signal"):
            since = self._absent_since.get(kind, now)
            if now - since >= to_samples(_ABSENT_MS, self._rate_hz):
                self._findings.begin(kind, since, now)
        if self._blind_since is not None:
            if now - self._blind_since >= to_samples(_ABSENT_MS, self._rate_hz):
                self._findings.end("asystole", self._blind_since, now)
                self._silent_since = self._blind_since
                self._lose_rate(self._blind_since, now)
        elif silent_ms >= self._settings.asystole_ms + _NOTICE_MS:
            self._findings.begin("asystole", self._silent_since, now)
            self._lose_rate(self._silent_since, now)

    def _lose_rate(self, since: int, now: int) -> None:
        self.rate.forget()
        self._findings.end("brady", since, now)
        self._findings.end("tachy", since, now)

    def _check_limits(self, now: int) -> None:
        bpm, beats = self.rate.bpm, self._beats
        if bpm is None:
            return
        low, high = self._settings.brady_bpm, self._settings.tachy_bpm
        for kind, excess in (("brady", low - bpm), ("tachy", bpm - high)):
            if excess > 0:
                self._findings.begin(kind, beats[len(beats) // 2], now)
            elif excess <= -_HYSTERESIS_BPM:
                self._findings.end(kind, beats[len(beats) // 2], now)
