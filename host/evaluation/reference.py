"""Reference annotations, reduced to what EC57 scores."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import wfdb

from ..errors import AmbeatError, one_line

# Atrial, junctional and supraventricular escapes are S, as in EC57; de Chazal puts them in N.
_SYMBOLS = {"N": "NLRB", "S": "AaJSejn", "V": "VrE", "F": "F", "Q": "/fQ?"}
_CLASS_OF = {symbol: label for label, symbols in _SYMBOLS.items() for symbol in symbols}


class Mark(NamedTuple):
    """A beat's place and AAMI class."""

    sample: int
    label: str


class Reference(NamedTuple):
    """The true beats of a record, and its stretches of ventricular flutter or fibrillation."""

    beats: list[Mark]
    vf_spans: list[tuple[float, float]]  # samples; one that never ends runs to infinity


def read_reference(record: Path, fs: float | None = None, annotator: str = "atr") -> Reference:
    """Read a record's annotations, with times as samples at `fs`, or else as they are stored."""
    try:
        annotations: Any = wfdb.rdann(str(record), annotator)
    except Exception as error:  # wfdb raises all kinds on damaged data
        raise AmbeatError(
            f"{record}.{annotator}: cannot read the annotations ({one_line(error)}); "
            "copy the file again, or name another with --annotator"
        ) from error
    scale = fs / annotations.fs if fs and annotations.fs else 1
    reference = Reference([], [])
    vf_start = None
    for time, symbol in zip(annotations.sample.tolist(), annotations.symbol, strict=True):
        sample = round(time * scale)
        if symbol in _CLASS_OF:
            reference.beats.append(Mark(sample, _CLASS_OF[symbol]))
        elif symbol == "[" and vf_start is None:
            vf_start = sample
        elif symbol == "]" and vf_start is not None:
            reference.vf_spans.append((vf_start, sample))
            vf_start = None
    if vf_start is not None:
        reference.vf_spans.append((vf_start, math.inf))
    return reference
