"""Labelled beats from annotated WFDB records."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...databases.records import read_annotations
from ...databases.reference import read_reference
from ...formats.recording import Samples
from .detect import Peaks
from .features import describe

Labels = NDArray[np.str_]

_SAME_PATIENT = {"202": "201"}  # in the MIT-BIH Arrhythmia Database


class Examples(NamedTuple):
    """One row for each beat. Rhythms and symbols are WFDB's, such as AFIB and V."""

    features: Samples
    rhythms: Labels
    symbols: Labels
    patients: Labels

    def take(self, rows: NDArray[Any]) -> "Examples":
        """Return some rows, by index or by mask."""
        return Examples._make(column[rows] for column in self)

    def sample(self, count: int) -> "Examples":
        """Return at most `count` random rows, the same on every call."""
        return self.take(np.random.default_rng(0).permutation(len(self.features))[:count])


def joined(parts: Iterable[Examples]) -> Examples:
    """Return the rows of all the parts."""
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def patient_of(record_name: str) -> str:
    """Name the person behind a record."""
    return _SAME_PATIENT.get(record_name, record_name)


def annotated(record: Path, signal_mv: Samples, ratio: float) -> Examples:
    """Return a record's beats at their annotated places, given what `first_lead` returned."""
    samples = np.array([mark.sample for mark in read_reference(record).beats], np.int64)
    notes = read_annotations(record)
    marks = zip(notes.sample.tolist(), notes.symbol, strict=True)
    symbol_at = {sample: symbol for sample, symbol in marks if symbol != "+"}
    places = np.rint(samples * ratio).astype(np.int64)
    peaks, features = describe(signal_mv, places).described()
    samples = samples[np.searchsorted(places, peaks)]
    symbols = np.array([symbol_at[sample] for sample in samples.tolist()], str)
    patients = np.full(len(peaks), patient_of(record.name))
    return Examples(features, rhythms_at(record, samples), symbols, patients)


def rhythms_at(record: Path, samples: Peaks | Samples) -> Labels:
    """Return the annotated rhythm at each of a record's own samples; "" before the first."""
    rhythms = read_reference(record).rhythms
    labels = np.array(["", *(rhythm.label for rhythm in rhythms)])
    return labels[np.searchsorted([rhythm.start for rhythm in rhythms], samples, side="right")]
