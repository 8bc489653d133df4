"""What an AD8232 module costs: the same records as they are, and through a model of the module."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from ambeat_core.settings import Settings

from ...analysis import Analysis, analyze
from ...databases.folds import held_out_tables
from ...databases.reference import read_reference
from ...formats import read
from ...sim.chips.ad8232 import as_ad8232_recording
from ..runner import Trial, pair_analysis
from ..tables import markdown, percent, pooled, score_of, score_table, share
from .corpus import QTDB, analyze_all, marked_records, mitdb, on_all
from .rhythms import alarm_counts

WITHIN_UV = 30
_WAVES_S = 120  # of each QTDB record
_SAME_BEAT_S = 0.05
_LEAST_BEATS = 8  # as many as the ST rule needs


class Departure(NamedTuple):
    """How one record's measurements differ from those without the module."""

    st_uv: float | None  # the median over its normal beats; None if too few have an ST level
    qt_ms: float | None
    beats: int  # normal ones that have an ST level without the module
    kept: int  # and with it too


def run(data: Path, jobs: int) -> str:
    """Return the errors of ST and QT on QTDB, and the beats and alarms of MIT-BIH."""
    departures = list(on_all(_departures, marked_records(data, QTDB), jobs))
    waves = wave_table({name: [each[name] for each in departures] for name in departures[0]})
    records = mitdb(data, "unpaced")
    found = {
        "As recorded": list(analyze_all(records, Trial(), jobs).values()),
        "Through the module": list(on_all(_through_module, records, jobs)),
    }
    scores = {
        title: pooled(map(score_of, map(partial(pair_analysis, trial=Trial()), records, analyses)))
        for title, analyses in found.items()
    }
    return "\n\n".join((waves, score_table("MIT-BIH", scores), _alarm_table(records, found)))


def departure(plain: Analysis, filtered: Analysis) -> Departure:
    """Compare two analyses of one signal, beat by beat."""
    normal = [beat for beat in plain.beats if beat.label == "N"]
    samples = np.array([beat.sample for beat in filtered.beats])
    pairs = []
    for beat in normal if len(samples) else ():
        other = filtered.beats[np.abs(samples - beat.sample).argmin()]
        if abs(other.sample - beat.sample) <= _SAME_BEAT_S * plain.fs:
            pairs.append((beat, other))
    st_uv = [b.st_uv - a.st_uv for a, b in pairs if a.st_uv is not None and b.st_uv is not None]
    qt_ms = [b.qt_ms - a.qt_ms for a, b in pairs if a.qt_ms and b.qt_ms]
    st, qt = (float(np.median(v)) if len(v) >= _LEAST_BEATS else None for v in (st_uv, qt_ms))
    return Departure(st, qt, sum(beat.st_uv is not None for beat in normal), len(st_uv))


def wave_table(departures: Mapping[str, Sequence[Departure]]) -> str:
    """Return a row for each value of `front_end`. A record without ST is not within the limit."""
    rows = []
    for name, records in departures.items():
        judged = [record for record in records if record.beats >= _LEAST_BEATS]
        st_uv = np.abs([record.st_uv for record in judged if record.st_uv is not None])
        qt_ms = np.abs([record.qt_ms for record in judged if record.qt_ms is not None])
        within = share(int((st_uv <= WITHIN_UV).sum()), len(judged))
        kept = share(sum(r.kept for r in judged), sum(r.beats for r in judged))
        errors = (f"{np.percentile(values, 90):.0f}" for values in (st_uv, qt_ms))
        absent = len(judged) - len(st_uv)
        rows.append([name, len(judged), percent(within), absent, percent(kept), *errors])
    header = ["QTDB, `front_end`", "Records", f"ST within {WITHIN_UV} µV, %", "Without ST"]
    return markdown([*header, "Beats with ST, %", "ST error, µV", "QT error, ms"], rows)


def _departures(record: Path) -> dict[str, Departure]:
    whole, tables = read(record, QTDB.channel), held_out_tables(record)
    recording = replace(whole, length=min(whole.length, round(_WAVES_S * whole.fs)))
    plain, passed = analyze(recording, tables=tables), as_ad8232_recording(recording)
    return {
        name: departure(plain, analyze(passed, Settings(front_end=name), tables=tables))
        for name in ("none", "ad8232")
    }


def _through_module(record: Path) -> Analysis:
    return analyze(as_ad8232_recording(read(record, 0)), tables=held_out_tables(record))


def _alarm_table(records: Sequence[Path], found: Mapping[str, Sequence[Analysis]]) -> str:
    plain, passed = found.values()
    references = [read_reference(r, each.fs) for r, each in zip(records, plain, strict=True)]
    counts = [alarm_counts(list(zip(side, references, strict=True))) for side in (plain, passed)]
    rows: list[list[object]] = []
    for kind in counts[0]:
        cells = [
            cell
            for side in counts
            for cell in (side[kind].sounded, "-" if side[kind].false is None else side[kind].false)
        ]
        had, has = (
            {at for at, each in enumerate(side) if any(a.kind == kind for a in each.alarms)}
            for side in (plain, passed)
        )
        changes = ["-", "-"] if kind == "All" else [len(has - had), len(had - has)]
        rows.append([kind, *cells, *changes])
    header = ["Alarm", "As recorded", "Contradicted", "Through the module", "Contradicted"]
    return markdown([*header, "Records gaining it", "Losing it"], rows)
