"""Run the firmware's rules on revised beats. What they would ask of the signal comes from the tape.

The P waves and the waveform are as the monitor saw them at the time. Rates, runs, patterns, pauses
and the verdicts on atrial fibrillation and flutter follow the beats that are given.
"""

import heapq
from array import array
from collections.abc import Iterator
from operator import itemgetter
from types import SimpleNamespace
from typing import Any

import numpy as np
from ambeat_core import events
from ambeat_core.classify.features import FEATURES
from ambeat_core.rhythm.af import AtrialRhythm
from ambeat_core.rhythm.alarms import Findings
from ambeat_core.rhythm.contact import Contact
from ambeat_core.rhythm.facts import Facts
from ambeat_core.rhythm.judge import Judge
from ambeat_core.samples import to_samples
from ambeat_core.settings import Settings
from numpy.typing import NDArray

from ..analysis import Alarm, Episode, InputClock
from ..analysis.resample import rate_ratio
from ..analysis.run import findings_of
from ..formats import Recording
from .beats import Beats, Spans, nearest, touching, whole_or_none
from .tape import ATRIA, BEAT_NOTE, CYCLE_FEATURES, KEPT_FEATURES, WAVEFORM, Tape

_TICK_MS = 500  # as in the monitor
_BEATS_A_PART = 4096
_MEASURED = ("rr_ms", "pr_ms", "qrs_ms", "qt_ms", "st_uv")


def replay(
    recording: Recording, settings: Settings, tables: Any, tape: Tape, beats: Beats, noise_s: Spans
) -> tuple[list[Episode], list[Alarm], NDArray[np.float32]]:
    """Return the episodes, the alarms and each beat's averaged rate. `noise_s` is unreadable."""
    ratio = float(rate_ratio(recording.fs, settings.rate_hz))
    end = int(np.ceil(recording.length * ratio))
    player = _Player(settings, tables, tape, np.rint(noise_s * settings.rate_hz).astype(int))
    tick = to_samples(_TICK_MS, settings.rate_hz)
    happenings = heapq.merge(
        ((now, player.change_contact, absent) for now, absent in tape.contacts.tolist()),
        ((beat[0].sample, player.beat, beat) for beat in _core_beats(beats, ratio, settings, tape)),
        ((now, player.tick, None) for now in range(tick, end + 1, tick)),
        key=itemgetter(0),
    )
    for now, handle, detail in happenings:
        handle(now, detail)
    player.finish(end)
    clock = InputClock(recording.fs, settings.rate_hz, recording.length)
    rates_bpm = np.array(player.rates_bpm, np.float32)
    return *findings_of(player.found, clock), np.where(rates_bpm > 0, rates_bpm, np.nan)


def _core_beats(
    beats: Beats, ratio: float, settings: Settings, tape: Tape
) -> Iterator[tuple[events.Beat, int, list[int], "array[int]"]]:
    """Yield each beat as the core has it, with the notes on the monitor's nearest beat."""
    for first in range(0, len(beats), _BEATS_A_PART):
        part = beats[first : first + _BEATS_A_PART].copy()
        samples = np.rint(part["sample"] * ratio).astype(np.int64)
        if len(tape.beats):
            notes = tape.notes[nearest(tape.beats, samples)]
        else:
            notes = np.zeros(len(part), BEAT_NOTE)
            notes["clean"] = True
        features: Any = np.zeros((len(part), FEATURES), np.intc)
        features[:, KEPT_FEATURES] = notes["features"]
        part["rr_ms"][part["rr_ms"] > settings.asystole_ms + 1000] = np.nan  # as in the monitor
        columns = (
            *(column.tolist() for column in (samples, part["label"], part["paced"])),
            *(notes[name].tolist() for name in ("clean", "atria", "cycle")),
            map(memoryview, features),
            *(whole_or_none(part[name]) for name in _MEASURED),
        )
        for sample, label, paced, clean, atria, cycle, own, *measured in zip(*columns, strict=True):
            beat = events.Beat(sample, None)
            beat.label, beat.paced, beat.features = label, paced, own
            beat.rr_ms, beat.pr_ms, beat.qrs_ms, beat.qt_ms, beat.st_uv = measured
            yield beat, clean, atria, array("i", cycle)


class _TapedWaveform:
    """Stands in for `Waveform`."""

    def __init__(self, tape: Tape, noise: NDArray[Any], rate_hz: int) -> None:
        self._states = {now: state for now, _, *state in tape.ticks.tolist()}
        self._detected = dict(tape.ticks[:, :2].tolist())
        self.latest_wave = 0  # of fibrillation: no beat, and yet no silence
        self._overloads = set(tape.overloads.tolist())
        self._noise, self._taped = noise, [0] * len(WAVEFORM)
        tick = to_samples(_TICK_MS, rate_hz)
        # Noise that a reviewer has marked overrules the tape, from the tick before it on.
        self._marked = {
            now: start
            for start, end in noise.tolist()
            for now in range(start - start % tick, end, tick)
        }
        self.overruled = False
        vars(self).update(dict.fromkeys(WAVEFORM, 0))

    def tick(self, now: int) -> None:
        if now in self._states or now in self._marked or self.overruled:
            self._taped = self._states.get(now, self._taped)
            vars(self).update(zip(WAVEFORM, self._taped, strict=True))
            if self.fibrillation:
                self.latest_wave = self._detected.get(now, self.latest_wave)
            self.overruled = now in self._marked
            if self.overruled:
                self.fibrillation = self.tachycardia = False
                self.noisy, self.since = True, self._marked[now]
            elif touching(self._noise, self.since, now):
                self.since = int(self._noise[self._noise[:, 1] <= now, 1].max(initial=self.since))

    def leapt(self, beat: int, now: int) -> bool:
        return now in self._overloads


class _Player:
    """Does what `Monitor` does once its beats have their classes."""

    def __init__(self, settings: Settings, tables: Any, tape: Tape, noise: NDArray[Any]) -> None:
        rate_hz = settings.rate_hz
        self.found: dict[Any, None] = {}
        self.rates_bpm = array("i")
        self._findings = Findings(self.found.setdefault, settings)
        self._contact = Contact(rate_hz, settings.leads, self._findings)
        self._atrial = AtrialRhythm(rate_hz, tables)
        self._atria: Any = SimpleNamespace(**dict.fromkeys(ATRIA, 0))
        self._waveform: Any = _TapedWaveform(tape, noise, rate_hz)
        self._facts = Facts(rate_hz, self._contact, self._atria, self._atrial, self._waveform)
        self._judge = Judge(settings, self._facts, self._findings)

    def change_contact(self, now: int, absent: Any) -> None:
        self._contact.change(absent, now)

    def beat(self, now: int, noted: Any) -> None:
        beat, clean, atria, cycle = noted
        vars(self._atria).update(zip(ATRIA, atria, strict=True))
        self._atrial.features[CYCLE_FEATURES] = cycle
        self._atrial.add(beat, self._atria.sawtooth)
        self._facts.add(beat, clean)
        self.rates_bpm.append(self._facts.rate.bpm or 0)
        self._judge.beat(beat, now + self._facts.margin)

    def tick(self, now: int, _: Any) -> None:
        self._waveform.tick(now)
        if self._waveform.overruled:  # its beats were left out, so their absence is no silence
            self._contact.silent_since = now
        self._judge.tick(now, self._waveform.latest_wave)
        self._findings.tick(now, self._facts.slow_bpm, self._facts.bpm)

    def finish(self, now: int) -> None:
        self._atrial.finish()
        self._judge.finish(now)
        self._findings.end_all(now)
