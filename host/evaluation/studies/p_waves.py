"""The P waves that both networks mark, against the cardiologists' marks in LUDB's lead II."""

from array import array
from pathlib import Path
from statistics import fmean, pstdev
from typing import NamedTuple

import numpy as np
from ambeat_core.atria.marker import LATE_MS, PWaveMarker
from ambeat_core.dsp.condition import Conditioner
from ambeat_core.samples import MISSING, to_samples
from ambeat_core.weights import Weights

from ...analysis import core_blocks
from ...databases.marks import read_marks
from ...formats import Recording, read
from ...holter.second_pass.atria import mark_atria
from ..tables import markdown, percent, share
from .corpus import LUDB, marked_records, on_all

_RATE_HZ = 250
_MAINS_HZ = 50
_SAME_WAVE_MS = 75  # half of what EC57 allows a beat
_THREE_LEADS = [1, 6, 10]  # II, V1 and V5
DEVICE, SECOND_PASS, EVERY_LEAD = "Device", "Second pass", "Second pass, with V1 and V5"


class Score(NamedTuple):
    """Our time less the marked one for each wave found, and how many were marked and claimed."""

    errors_ms: list[float]
    marked: int
    claimed: int

    @property
    def percentages(self) -> tuple[float | None, float | None]:
        """The sensitivity and the positive predictivity."""
        return share(len(self.errors_ms), self.marked), share(len(self.errors_ms), self.claimed)


def run(data: Path, jobs: int) -> str:
    """Return how many of the marked waves each network finds, and how many of its own are marked."""
    rows = [
        [name, score.marked, *map(percent, score.percentages)]
        + [f"{figure(score.errors_ms):.1f}" for figure in (fmean, pstdev)]
        for name, score in scores(data, jobs).items()
    ]
    return markdown(["Network", "P waves", "Se %", "+P %", "Mean error in ms", "SD"], rows)


def scores(data: Path, jobs: int = 1) -> dict[str, Score]:
    """Return each network's gross score."""
    records = list(on_all(_scores_of, marked_records(data, LUDB), jobs))
    return {
        name: Score(
            [error for record in records for error in record[name].errors_ms],
            sum(record[name].marked for record in records),
            sum(record[name].claimed for record in records),
        )
        for name in records[0]
    }


def device_waves(recording: Recording) -> list[tuple[int, int, int]]:
    """Return what the device's marker makes of one lead, at 250 Hz."""
    conditioner = Conditioner(_RATE_HZ, 1, _MAINS_HZ)
    marker = PWaveMarker(conditioner, Weights())
    after = array("i", [MISSING] * to_samples(LATE_MS, _RATE_HZ))
    for block in (*core_blocks(recording, _RATE_HZ), after):
        at = 0
        while at < len(block):
            at += conditioner.run(block, at, len(block) - at)
            marker.run(0, conditioner.count)
    return marker.waves


def _scores_of(record: Path) -> dict[str, Score]:
    lead = read(record, channel=LUDB.channel)
    found = {DEVICE: [wave[:2] for wave in device_waves(lead)]}
    for name, recording in (SECOND_PASS, lead), (EVERY_LEAD, read(record, channel=_THREE_LEADS)):
        atria = mark_atria(recording, _RATE_HZ)
        found[name] = list(zip(atria.samples.tolist(), atria.points.tolist(), strict=True))
    marks = read_marks(record, LUDB.annotator)
    peaks_ms, beats_ms = (np.array(marks[name]) * 1000 / lead.fs for name in ("p_peak", "r_peak"))
    return {
        name: _score(
            [1000 * at / _RATE_HZ for at, points in waves if points > 0], peaks_ms, beats_ms
        )
        for name, waves in found.items()
    }


def _score(found_ms: list[float], peaks_ms: np.ndarray, beats_ms: np.ndarray) -> Score:
    """Score between the first and the last marked beat, for nothing is marked beyond them."""
    due_ms = peaks_ms[(peaks_ms > beats_ms[0]) & (peaks_ms < beats_ms[-1])]
    left_ms = [at for at in found_ms if beats_ms[0] < at < beats_ms[-1]]
    score = Score([], len(due_ms), len(left_ms))
    for peak_ms in due_ms.tolist():
        near_ms = [at for at in left_ms if abs(at - peak_ms) <= _SAME_WAVE_MS]
        if near_ms:
            left_ms.remove(near_ms[0])
            score.errors_ms.append(near_ms[0] - peak_ms)
    return score
