"""The sets of records that studies share. A study fails rather than publish a partial figure."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ...errors import AmbeatError
from ..databases import SUBSETS, find_records
from ..runner import Trial, each_record, pair_record
from ..tables import Score, score_of


def database(data: Path, name: str) -> list[Path]:
    """Return the annotated records of one database under `data`."""
    if not (data / name).is_dir():
        raise AmbeatError(f"{data}: no folder {name}; {_how_to_fetch(data, name)}")
    return find_records(data / name)


def mitdb(data: Path, subset: str) -> list[Path]:
    """Return every record of a subset of the MIT-BIH Arrhythmia Database."""
    records = {record.name: record for record in database(data, "mitdb")}
    absent = [name for name in SUBSETS[subset] if name not in records]
    if absent:
        raise AmbeatError(f"{data}: mitdb lacks record {absent[0]}; {_how_to_fetch(data, 'mitdb')}")
    return [records[name] for name in SUBSETS[subset]]


def nstdb(data: Path) -> list[Path]:
    """Return the noise stress records, least noisy first. In their names `_` is a minus sign."""

    def snr_db(record: Path) -> int:
        return int(record.name[4:].replace("_", "-"))

    named = [r for r in database(data, "nstdb") if re.fullmatch(r"11[89]e[_\d]\d", r.name)]
    return sorted(named, key=snr_db, reverse=True)


def qtdb_other_patients(data: Path) -> list[Path]:
    """Return the QT Database's annotated records that are not cut from MIT-BIH Arrhythmia."""
    return [r for r in database(data, "qtdb") if not re.fullmatch(r"sel[12]\d\d", r.name)]


def score_all(records: Sequence[Path], trial: Trial, jobs: int) -> dict[str, Score]:
    """Score every record, by name."""
    scores = {}
    outcomes = each_record(partial(pair_record, trial=trial), records, jobs)
    for record, outcome in zip(records, outcomes, strict=True):
        if isinstance(outcome, AmbeatError):
            raise outcome
        scores[record.name] = score_of(outcome)
    return scores


def _how_to_fetch(data: Path, name: str) -> str:
    return f"fetch it with: ambeat evaluate {data / name} --download {name}"
