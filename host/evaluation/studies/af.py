"""Atrial fibrillation: by duration on long records, and by record on short ones."""

import csv
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from ambeat_core.events import Beat
from ambeat_core.rhythm.af import AtrialRhythm
from ambeat_core.weights import Weights
from numpy.typing import NDArray

from ...analysis import analyze
from ...common.errors import AmbeatError
from ...databases.folds import held_out_tables
from ...databases.records import SUBSETS, read_annotations
from ...databases.reference import read_reference
from ...formats import read
from ..tables import markdown, percent, share
from .corpus import database, mitdb, on_all

Seconds = NDArray[np.int64]  # rightly clear, falsely called, missed, rightly called

_LONGEST_RR_MS = 5000  # as in the monitor, a longer one is a gap
_SHORTEST_S = 30
_CINC_CLASSES = {"A": "AF", "N": "normal", "O": "other rhythm", "~": "noisy"}


def run(data: Path, jobs: int) -> str:
    """Return the figures by duration, then the share of short records that were called AF."""
    records = mitdb(data, "unpaced")
    ours = dict(zip(SUBSETS["unpaced"], on_all(from_signal, records, jobs), strict=True))
    afdb = list(on_all(from_beat_times, database(data, "afdb"), jobs))
    sets = {
        f"MIT-BIH, {len(ours)} unpaced, our beats": list(ours.values()),
        **{f"MIT-BIH, {half}": [ours[name] for name in SUBSETS[half]] for half in ("DS1", "DS2")},
        f"AFDB, {len(afdb)} records, beat times": afdb,
        "AFDB, every second record": afdb[1::2],
        "NSRDB, beat times": list(on_all(from_beat_times, database(data, "nsrdb"), jobs)),
    }
    durations = [[name, *map(percent, figures(seconds))] for name, seconds in sets.items()]
    shares = []
    for label, name in _CINC_CLASSES.items():
        calls = [c for c in on_all(called, cinc_records(data, label), jobs) if c is not None]
        shares.append([name, len(calls), percent(share(sum(calls), len(calls)))])
    return "\n\n".join(
        [
            markdown(["AF by duration", "Se %", "Sp %", "+P %"], durations),
            markdown([f"CinC 2017, {_SHORTEST_S} s or more", "Records", "Called AF %"], shares),
        ]
    )


def figures(records: Sequence[Seconds]) -> tuple[float | None, float | None, float | None]:
    """Return the gross sensitivity, specificity and positive predictivity."""
    clear, false, missed, found = np.sum(records, axis=0).tolist()
    return share(found, found + missed), share(clear, clear + false), share(found, found + false)


def from_signal(record: Path) -> Seconds:
    """Score the whole monitor on a record's first lead."""
    analysis = analyze(read(record, 0), tables=held_out_tables(record))
    spans_s = [(e.start_s, e.end_s) for e in analysis.episodes if e.kind == "af"]
    return _score(record, spans_s, analysis.duration_s)


def from_beat_times(record: Path) -> Seconds:
    """Score the detector on annotated beat times, without their classes."""
    annotator = "qrs" if Path(f"{record}.qrs").is_file() else "atr"
    times_ms = [mark.sample for mark in read_reference(record, 1000, annotator).beats]
    tables: Any = held_out_tables(record) or Weights()
    atrial, spans_ms = AtrialRhythm(1000, tables), {}
    af = atrial.fibrillation
    for before_ms, time_ms in pairwise(times_ms):
        rr_ms = time_ms - before_ms
        beat = Beat(time_ms, rr_ms if rr_ms < _LONGEST_RR_MS else None)
        beat.label = "N"
        atrial.add(beat)
        if af.since:
            spans_ms[af.since] = time_ms if af.present else af.until
    spans_s = [(start / 1000, end / 1000) for start, end in spans_ms.items()]
    return _score(record, spans_s, times_ms[-1] / 1000)


def cinc_records(data: Path, label: str) -> list[Path]:
    """Return the records of one class of the 2017 challenge."""
    index = data / "cinc2017" / "REFERENCE.csv"
    if not index.is_file():
        raise AmbeatError(f"{index}: no such file; unpack the 2017 challenge's training set there")
    with index.open(encoding="utf-8") as lines:
        return [index.parent / row[0] for row in csv.reader(lines) if row[1:] == [label]]


def called(record: Path) -> bool | None:
    """Say whether AF was found from a cold start; None if the record is too short to count."""
    recording = read(record, 0)
    if recording.duration_s < _SHORTEST_S:
        return None
    return any(
        episode.kind == "af"
        for episode in analyze(recording, tables=held_out_tables(record)).episodes
    )


def _score(record: Path, spans_s: Sequence[tuple[float, float]], duration_s: float) -> Seconds:
    """Compare second by second, leaving out what is labelled flutter."""
    notes = read_annotations(record)
    truth, calls = np.zeros((2, round(duration_s)), dtype=np.int64)
    for sample, note in zip(notes.sample, notes.aux_note, strict=True):
        if note.startswith("("):
            truth[round(sample / notes.fs) :] = {"(AFIB": 1, "(AFL": 2}.get(note.strip("\0"), 0)
    for start_s, end_s in spans_s:
        calls[round(start_s) : round(end_s)] = 1
    return np.bincount(2 * truth + calls, minlength=4)[:4]
