"""The pictures of a family: its beats overlaid, and side by side a page at a time."""

import numpy as np

from ...common.errors import AmbeatError
from ...holter.beats import Places, whole_or_none
from ...holter.study import Study
from ..traces import Traces, microvolts

ORDERS = ("oddest", "earliest", "time")
PAGE_BEATS = 24

_OVERLAID_BEATS = 16
_OVERLAY_S = 0.3, 0.45  # before and after the beat: from its P wave to its T wave
_CELL_S = 1.0, 0.8  # with the beat before, which shows how early it is


def members(study: Study, family: float) -> Places:
    """Return the places of a family's beats."""
    if not len(places := np.flatnonzero(study.beats["family"] == family)):
        raise AmbeatError("there is no such family; choose one on the page")
    return places


def overlay(study: Study, traces: Traces, family: float) -> dict:
    """Return some beats from all over a family, in µV, and the time of one of them."""
    samples = study.beats["sample"][members(study, family)]
    spread = np.linspace(0, len(samples) - 1, min(len(samples), _OVERLAID_BEATS)).astype(int)
    return {
        "uv": [microvolts(traces.snippet(at, *_OVERLAY_S)) for at in samples[spread].tolist()],
        "time_s": int(samples[len(samples) // 2]) / study.recording.fs,
    }


def page(study: Study, traces: Traces, family: float, order: str, number: int) -> dict:
    """Return a page of a family's beats. A page beyond the last gives the last."""
    places = _ordered(study, members(study, family), order)
    pages = -(-len(places) // PAGE_BEATS)
    number = min(max(number, 0), pages - 1)
    beats = study.beats[places[number * PAGE_BEATS :][:PAGE_BEATS]]
    cells = [
        {"time_s": at / study.recording.fs, "rr_ms": rr_ms}
        | {"uv": microvolts(traces.snippet(at, *_CELL_S))}
        for at, rr_ms in zip(beats["sample"].tolist(), whole_or_none(beats["rr_ms"]), strict=True)
    ]
    return {"page": number, "pages": pages, "share": _CELL_S[0] / sum(_CELL_S), "beats": cells}


def _ordered(study: Study, places: Places, order: str) -> Places:
    """The wrong beats of a family are most often those least like the rest."""
    if order == "oddest":
        points = study.looks.of(study.beats["sample"][places]).astype(np.float32)
        return places[
            np.argsort(-np.square(points - points.mean(axis=0)).sum(axis=1), kind="stable")
        ]
    if order == "earliest":
        return places[np.argsort(study.beats["rr_ms"][places], kind="stable")]
    return places
