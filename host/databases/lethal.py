"""The lethal rhythms that a record's annotations mark."""

from pathlib import Path
from typing import NamedTuple

from .records import read_annotations

_RHYTHMS = {"(VF": "vf", "(VFIB": "vf", "(VFL": "vf", "(VT": "vt", "(ASYS": "asystole"}


class LethalRhythm(NamedTuple):
    """A labelled stretch of one lethal rhythm."""

    kind: str
    start_s: float
    end_s: float


def lethal_rhythms(record: Path, duration_s: float) -> list[LethalRhythm]:
    """Read the rhythm labels. Between `[` and `]` is VF, and a note of noise changes nothing."""
    notes = read_annotations(record)
    spans: list[LethalRhythm] = []
    labelled, bracketed, kind = None, False, None
    for sample, symbol, note in zip(notes.sample, notes.symbol, notes.aux_note, strict=True):
        label, time_s = note.rstrip("\0"), float(sample / notes.fs)
        if symbol in ("[", "]"):
            bracketed, labelled = symbol == "[", None
        elif label.startswith("(") and label != "(NOISE":
            labelled = _RHYTHMS.get(label)
        before, kind = kind, "vf" if bracketed else labelled
        if kind != before:
            if before:
                spans[-1] = spans[-1]._replace(end_s=time_s)
            if kind:
                spans.append(LethalRhythm(kind, time_s, duration_s))
    return spans
