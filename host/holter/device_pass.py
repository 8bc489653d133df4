"""Run the monitor over a recording, and keep a tape of what it saw."""

from array import array
from collections.abc import Callable
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np
from ambeat_core import events
from ambeat_core.dsp.trees import score
from ambeat_core.monitor import Monitor
from ambeat_core.settings import Settings

from ..analysis import Alarm, Beat, Episode, Event, InputClock
from ..analysis.run import findings_of, play
from ..formats import Recording
from .beats import BEAT, Beats, as_table
from .tape import ATRIA, BEAT_NOTE, CYCLE_FEATURES, KEPT_FEATURES, WAVEFORM, Tape

_BEATS_A_PART = 4096
_UNSEEN = ("gap", "noise", "vf")
_INT16 = np.iinfo(np.int16)

_atria, _waveform, _kept = attrgetter(*ATRIA), attrgetter(*WAVEFORM), itemgetter(*KEPT_FEATURES)


def device_pass(
    recording: Recording, settings: Settings, tables: Any, progress: Callable[[float], object]
) -> tuple[Beats, list[Episode], list[Alarm], Tape]:
    """Return what `analysis.analyze` finds, and the tape."""
    clock = InputClock(recording.fs, settings.rate_hz, recording.length)
    monitor = _TapingMonitor(settings, tables, clock)
    play(recording, monitor, progress)
    return monitor.beats(), *findings_of(monitor.findings, clock), monitor.tape()


class _TapingMonitor(Monitor):
    def __init__(self, settings: Settings, tables: Any, clock: InputClock) -> None:
        super().__init__(settings, self._take, tables)
        self.findings: dict[events.Episode | events.Alarm, None] = {}  # each comes twice
        self._tables, self._clock = tables, clock
        self._latest: events.Beat | None = None  # its T wave is measured at the next beat
        self._beats: list[Beat] = []
        self._notes: list[int] = []
        # Both of those, packed. These grow in place, where joining parts would need them twice.
        self._packed_beats, self._packed_notes = bytearray(), bytearray()
        self._samples, self._ticks, self._overloads, self._contacts = (array("q") for _ in range(4))
        self._breaks: list[tuple[float, float]] = []
        self._absent, self._shown = 0, False

    def beats(self) -> Beats:
        """Return every beat, once the stream has ended."""
        self._settle_latest()
        self._pack()
        return np.frombuffer(self._packed_beats, BEAT)

    def tape(self) -> Tape:
        """Return the tape, after `beats`."""
        unseen = [e for e in self.findings if isinstance(e, events.Episode) and e.kind in _UNSEEN]
        breaks = self._breaks + [(episode.start, episode.end) for episode in unseen]
        return Tape(
            beats=np.array(self._samples),
            notes=np.frombuffer(self._packed_notes, BEAT_NOTE),
            ticks=np.reshape(self._ticks, (-1, 2 + len(WAVEFORM))),
            overloads=np.array(self._overloads),
            contacts=np.reshape(self._contacts, (-1, 2)),
            breaks=np.array(breaks, float).reshape(-1, 2),
        )

    def _take(self, event: Event) -> None:
        if not isinstance(event, events.Beat):
            self.findings[event] = None
            return
        if self._latest and not event.rr_ms:
            # An interval is also unknown to the monitor when it is merely very long.
            longest = (self.settings.asystole_ms + 1000) * self.settings.rate_hz / 1000
            if event.sample - self._latest.sample < longest:
                self._breaks.append((self._latest.sample, event.sample))
        self._settle_latest()
        self._latest = event
        self._note(event)

    def _note(self, beat: events.Beat) -> None:
        tables, facts, features = self._tables, self.facts, beat.features
        assert features is not None
        self._samples.append(beat.sample)
        self._notes += (
            facts.clean,
            score(tables.VENTRICULAR, features) + score(tables.VENTRICULAR_REST, features),
            score(tables.SUPRAVENTRICULAR, features),
            score(tables.FUSION, features),
            *_atria(facts.atria),
            *_kept(features),
            *facts.atrial.features[CYCLE_FEATURES],
        )

    def _settle_latest(self) -> None:
        if self._latest:
            self._beats.append(self._clock.beat(self._latest))
        if len(self._beats) == _BEATS_A_PART:
            self._pack()

    def _pack(self) -> None:
        notes = np.clip(self._notes, _INT16.min, _INT16.max).astype(np.int16)
        self._packed_beats += as_table(self._beats).tobytes()
        self._packed_notes += notes.tobytes()
        self._beats, self._notes = [], []

    def _decide(self, stop: int, now: int) -> None:
        super()._decide(stop, now)
        if self.facts.contact.absent != self._absent:
            self._absent = self.facts.contact.absent
            self._contacts.extend((now - 1, self._absent))

    def _each_tick(self, now: int) -> None:
        super()._each_tick(now)
        facts, waveform = self.facts, self.facts.waveform
        shown = waveform.fibrillation or waveform.tachycardia or waveform.noisy
        if shown or self._shown or facts.silent_ms >= self.settings.asystole_ms // 2:
            self._ticks.extend((now, self._detector.latest, *_waveform(waveform)))
        self._shown = shown
        if facts.overloaded:
            self._overloads.append(now)
