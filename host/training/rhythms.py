"""Fit the tables for lethal waveforms, signal quality, atrial fibrillation and flutter.

The whole monitor runs over the examples with blank tables in place of these, and its features are
noted at every tick and every beat.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np
from ambeat_core.events import Beat
from ambeat_core.monitor import Monitor
from ambeat_core.rhythm import atrial_features as atrial
from ambeat_core.rhythm.af import AtrialRhythm
from ambeat_core.settings import Settings
from ambeat_core.waveform import features as wave
from ambeat_core.waveform.window import WINDOW_S
from numpy.typing import NDArray

from ..analysis import core_block
from ..databases.reference import read_reference
from .corpus import Source
from .example import Example, Floats, Stretch
from .rhythm_corpus import (
    BEAT_TIMES_ONLY,
    examples_beside_a_bad_lead,
    labelled_atria,
    rhythm_examples,
    rhythm_sources,
)
from .tables import Tables
from .trees import Design, Rows, joined
from .workshop import Workshop

_BLANK = bytes(4)  # no features, no trees, and the lowest score
_EDGE_S = 0.4  # of a window, which may lie outside its stretch
_LONGEST_RR_MS = 5000
_SINUS_BEATS = 20_000  # of each of NSRDB's days

DESIGNS = {
    "LETHAL_WAVES": Design(
        50, 0.25, {wave.LEAK: -1, wave.MISMATCH: -1, wave.REST: -1, wave.V_BEATS: 1, wave.CALMEST_ACTIVITY: 1},
    ),
    "FIBRILLATION": Design(
        14, 0.35, {wave.CYCLE_MS: -1, wave.HALF_WAVE_MS: -1, wave.MISMATCH: 1, wave.CLUSTER_LIKENESS: -1},
        miss_cost=2,
    ),
    "UNREADABLE": Design(
        16, 0.4, {wave.ACTIVITY: 1, wave.MISMATCH: 1, wave.LEAK: 1}, range(wave.OF_THE_LEAD, wave.FEATURES),
    ),
    "AF": Design(60, 0.25, {
        slot + memory: trend for memory in (0, atrial.LONG) for slot, trend in (
            (atrial.NEAREST, 1), (atrial.NEAREST_PAIR, 1), (atrial.BEND, 1), (atrial.ALIKE, -1),
            (atrial.STEADY, -1), (atrial.P_FOUND, -1), (atrial.P_REPEAT, -1), (atrial.AF_POINTS, 1),
        )
    }),
    "FLUTTER": Design(
        26, 0.3, {atrial.FLUTTER_POINTS: 1, atrial.LONG + atrial.FLUTTER_POINTS: 1},
    ),
}  # fmt: skip
# For each table: the stretches that say yes, and those that say no.
_ANSWERS = {
    "LETHAL_WAVES": (("vf", "vt"), ("beating",)),
    "FIBRILLATION": (("vf",), ("vt",)),
    "UNREADABLE": (("unreadable", "poor"), ("readable", "poor", "poor", "vf", "vt")),
    "AF": (("af",), ("organised",)),
    "FLUTTER": (("flutter",), ("af", "organised")),
}
_OF_WINDOWS = ("LETHAL_WAVES", "FIBRILLATION", "UNREADABLE")
_FAIR_SHARE = 40  # a source with more cases of one answer counts by the square root of their number
_MOST_ROWS = 700


def _blanked(tables: Tables) -> Any:
    return SimpleNamespace(**tables | dict.fromkeys(DESIGNS, _BLANK))


class _Notes:
    """Features, and when they were measured."""

    def __init__(self, width: int) -> None:
        self._width, self._features = width, array("i")
        self._times_s: list[float] = []

    def add(self, time_s: float, features: "array[int]") -> None:
        self._times_s.append(time_s)
        self._features.extend(features)

    def arrays(self) -> tuple[Floats, NDArray[np.int32]]:
        return np.array(self._times_s), np.array(self._features, np.int32).reshape(-1, self._width)


class _NotedRhythm(AtrialRhythm):
    """Notes the features of each beat that is scored."""

    def __init__(self, rate_hz: int, tables: Any, notes: _Notes) -> None:
        super().__init__(rate_hz, tables)
        self._rate_hz, self._notes = rate_hz, notes

    def add(self, beat: Beat, pr_ms: int = 0, signs: "array[int] | None" = None) -> None:
        super().add(beat, pr_ms, signs)
        if beat.label in "NS" and beat.rr_ms and self.features[atrial.INTERVALS]:
            self._notes.add(beat.sample / self._rate_hz, self.features)


def _watch(example: Example, tables: Tables, leads: int | None = None) -> tuple[_Notes, _Notes]:
    """Return the features of every window of the first `leads`, and of every conducted beat."""
    windows, beats, rate_hz = _Notes(wave.FEATURES), _Notes(atrial.FEATURES), example.rate_hz

    monitor = Monitor(
        Settings(rate_hz=rate_hz, leads=example.leads), lambda _: None, _blanked(tables)
    )
    monitor.stage.measurements.atrial = _NotedRhythm(rate_hz, _blanked(tables), beats)
    block, tick = core_block(example.frames_mv), rate_hz // 2
    for first in range(0, len(example.frames_mv) - tick + 1, tick):
        monitor.feed(block[first * example.leads : (first + tick) * example.leads], tick)
        if monitor.now >= WINDOW_S * rate_hz and not monitor.stage.measurements.contact.absent:
            for lead in monitor.waveform.judged[:leads]:
                windows.add(monitor.now / rate_hz, monitor.waveform.features[lead])
    monitor.finish()
    return windows, beats


def _from_beat_times(source: Source, tables: Tables) -> tuple[Example, _Notes]:
    path = source.data / source.database / source.name
    marks = read_reference(path, 1000, "qrs" if source.database == "afdb" else "atr").beats
    rhythm, notes = AtrialRhythm(1000, _blanked(tables)), _Notes(atrial.FEATURES)
    for before, mark in pairwise(marks if source.database == "afdb" else marks[:_SINUS_BEATS]):
        rr_ms = mark.sample - before.sample
        beat = Beat(mark.sample, rr_ms if 0 < rr_ms < _LONGEST_RR_MS else None)
        beat.label = "N"
        rhythm.add(beat)
        notes.add(mark.sample / 1000, rhythm.features)
    # Flutter cannot be seen in beat times, and NSRDB has no rhythm but sinus.
    stretches = [each for each in labelled_atria(path) if each.name != "flutter"]
    stretches = stretches if source.database == "afdb" else [Stretch("organised", 0, np.inf)]
    return Example(np.empty((0, 1)), 1000, np.empty(0), "", stretches=stretches), notes


def _cases(source: Source, tables: Tables) -> dict[str, Rows]:
    """Return a source's rows for each table."""
    cases = _rows(source, tables, rhythm_examples(source))
    if onsets := list(examples_beside_a_bad_lead(source)):
        added = _rows(source, tables, onsets, leads=1)
        cases["LETHAL_WAVES"] = joined([cases["LETHAL_WAVES"], added["LETHAL_WAVES"]])
    return cases


def _rows(
    source: Source, tables: Tables, examples: Iterable[Example], leads: int | None = None
) -> dict[str, Rows]:
    found: dict[tuple[str, bool], list[NDArray[np.int32]]] = defaultdict(list)

    def sort(example: Example, notes: _Notes, names: tuple[str, ...], back_s: float) -> None:
        times_s, features = notes.arrays()
        for name in names:
            for truth, stretches in zip((True, False), _ANSWERS[name], strict=True):
                for stretch in stretches:
                    held = example.within(
                        stretch, times_s - back_s, times_s - _EDGE_S * bool(back_s)
                    )
                    found[name, truth].append(features[held])

    if source.database in BEAT_TIMES_ONLY:
        sort(*_from_beat_times(source, tables), ("AF",), 0)
    else:
        for example in examples:
            windows, beats = _watch(example, tables, leads)
            sort(example, windows, _OF_WINDOWS, WINDOW_S - _EDGE_S)
            sort(example, beats, ("AF", "FLUTTER"), 0)
    parts = defaultdict(list)
    for (name, truth), features in found.items():
        parts[name].append(_thinned(np.concatenate(features), truth, source))
    return {name: joined(rows) for name, rows in parts.items()}


def _thinned(features: NDArray[np.int32], truth: bool, source: Source) -> Rows:
    """Keep a sample of a source's cases, at a weight that grows slowly with their number."""
    count = len(features)
    most = _MOST_ROWS * (5 if source.database in BEAT_TIMES_ONLY else 1)
    kept = features[np.sort(np.random.default_rng(0).permutation(count)[:most])]
    total = min(count, np.sqrt(_FAIR_SHARE * count))
    return Rows(kept, np.full(len(kept), truth), np.full(len(kept), 4 * total / max(1, len(kept))))


def train(workshop: Workshop, sources: list[Source]) -> None:
    """Fit each table."""
    cases = workshop.survey(_cases, rhythm_sources(sources))
    for name, design in DESIGNS.items():
        workshop.fit(name, design, [(source, each[name]) for source, each in cases if name in each])
