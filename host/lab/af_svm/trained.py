"""Training from a database, the model's file, and classifying a recording with it."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from ambeat_core.optional import hayes as device

from ...common.errors import AmbeatError
from ...common.files import check_output, replacing
from ...databases.records import find_records
from ...formats import Recording, read
from ...formats.recording import Samples
from . import features, svm
from .bands import first_lead
from .examples import annotated, joined
from .reduced import reduce

_FORMAT = "ambeat-hayes"
_VERSION = 2
_LONGEST_SPAN_BEATS = 1000
_CALLS = ("other", "nsr", "af", "conflict")  # by which of the two final machines fire


class Trained(NamedTuple):
    """A classifier, its reduced form, and whom it has seen."""

    model: svm.Model
    reduced: bytes
    patients: list[str]


class Call(NamedTuple):
    """A beat at the recording's own rate. Without enough neighbours it has no rhythm or score."""

    sample: int
    rhythm: str | None  # af, nsr, other or conflict
    af_score: float | None


def train(database: Path, beats: int) -> Trained:
    """Train on `beats` random annotated beats from the first lead of a database's records."""
    records = find_records(database)
    chosen = joined(annotated(r, *first_lead(read(r, 0))) for r in records).sample(beats)
    model = svm.train(chosen)
    return Trained(model, reduce(model, chosen.features), sorted(set(chosen.patients.tolist())))


def classify(
    recording: Recording, model: svm.Model, energy: str = "hilbert", morphology: bool = False
) -> list[Call]:
    """Detect the first lead's beats, and give each a rhythm."""
    signal_mv, ratio = first_lead(recording)
    beats = features.describe(signal_mv, None, energy, morphology)
    if not len(beats.described().peaks):
        raise AmbeatError(
            f"{recording.source}: has no run of {device.WINDOW + 1} beats "
            f"({len(beats.peaks)} found in all); give a longer recording, or another --channel"
        )
    scores = model.scores_in_context(beats.features).tolist()
    return [
        Call(sample, None, None)
        if np.isnan(af)
        else Call(sample, _CALLS[2 * (af > 0) + (nsr > 0)], af)
        for sample, af, nsr in zip((round(at / ratio) for at in beats.peaks), *scores, strict=True)
    ]


def check_replaceable(path: Path) -> None:
    """Refuse a path at which `save` would fail, or destroy something other than a model."""
    check_output(path)
    if path.exists() and not _is_model(path):
        raise AmbeatError(f"{path}: exists and is no AF model; give another --model")


def save(trained: Trained, path: Path) -> None:
    """Write the model as JSON."""
    check_replaceable(path)
    model = trained.model
    content = {
        "format": _FORMAT,
        "version": _VERSION,
        "patients": trained.patients,
        "mean": model.mean,
        "sd": model.sd,
        "span_beats": model.span_beats,
        "machines": [machine._asdict() for machine in (*model.first, model.af, model.nsr)],
        "reduced": trained.reduced.hex(),
    }
    with replacing(path) as draft:
        draft.write_text(json.dumps(content, default=np.ndarray.tolist), "utf-8")


def load(path: Path) -> Trained:
    """Read what `save` wrote, or raise `AmbeatError`."""
    remedy = "make one with: ambeat lab af train DATABASE"
    if not _is_model(path):
        raise AmbeatError(f"{path}: no AF model there; {remedy}")
    try:
        content = json.loads(path.read_bytes())
        if content["version"] not in (1, _VERSION):
            raise AmbeatError(f"{path}: is an AF model of another version; {remedy}")
        return _parsed(content)
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise AmbeatError(f"{path}: the AF model is damaged; {remedy}") from error


def _is_model(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _FORMAT.encode() in file.read(64)


def _parsed(content: Any) -> Trained:
    lacking = device.FEATURES - device.FEATURES_V1 if content["version"] == 1 else 0
    widths = [
        len(range(features.COUNT)[inputs]) - lacking * (inputs == features.RHYTHM)
        for inputs in svm.INPUTS
    ] + [len(svm.INPUTS)] * 2
    *first, af, nsr = (
        svm.Machine(
            _numbers(machine["vectors"], len(machine["weights"]), width),
            _numbers(machine["weights"], -1),
            _numbers(machine["bias"]).item(),
            _numbers(machine["sigma"]).item(),
        )
        for machine, width in zip(content["machines"], widths, strict=True)
    )
    mean, sd = (_numbers(content[name], features.COUNT - lacking) for name in ("mean", "sd"))
    if min(*sd, *(machine.sigma for machine in (*first, af, nsr))) <= 0:
        raise ValueError("a spread is not positive")
    reduced = bytes.fromhex(content["reduced"])
    device.Classifier(reduced)
    span_beats = 1 if lacking else int(content["span_beats"])
    if not 0 < span_beats <= _LONGEST_SPAN_BEATS:
        raise ValueError("the span is out of range")
    model = svm.Model(mean, sd, first, af, nsr, span_beats)
    return Trained(_widened(model, lacking), reduced, list(content["patients"]))


def _widened(model: svm.Model, lacking: int) -> svm.Model:
    """Add the rhythm features that a model lacks. An endless SD scales each of them to zero."""
    at = [device.FEATURES - lacking] * lacking
    first = [
        machine._replace(vectors=np.insert(machine.vectors, at, 0, axis=1))
        if inputs == features.RHYTHM
        else machine
        for machine, inputs in zip(model.first, svm.INPUTS, strict=True)
    ]
    return model._replace(
        mean=np.insert(model.mean, at, 0), sd=np.insert(model.sd, at, np.inf), first=first
    )


def _numbers(values: Any, *shape: int) -> Samples:
    numbers = np.array(values, float).reshape(shape)
    if not np.isfinite(numbers).all():
        raise ValueError("a number is not finite")
    return numbers
