"""Fit the classifier's tables.

No feature depends on the class of an earlier beat, so one run over the examples serves them all.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from ambeat_core.classify import features as slots
from ambeat_core.classify.description import Describer, Description
from ambeat_core.dsp.condition import Conditioner
from ambeat_core.qrs.detector import Detector
from numpy.typing import NDArray

from ..analysis.reasons import feature_names
from ..evaluation.scoring import MATCH_WINDOW_S
from .corpus import LONG_DATABASES, Source, examples, rhythms, whole_record, with_leads
from .example import Example, Floats, detected
from .tables import Tables
from .trees import Design, Rows, joined
from .workshop import Workshop

_NAMES = feature_names()
_LONGEST_INTERVAL_S = 5  # as at the monitor's default settings
_FAIR_SHARE = (
    150  # a patient with more beats of a class than this counts for less than their number
)
_PLAIN_KEPT = 8  # one in so many of the plain normal beats, at that weight
_OTHERS_KEPT = 2


def _slots(names: str) -> list[int]:
    return [_NAMES.index(name) for name in names.split()]


def _design(
    trees: int, learning_rate: float, miss_cost: float, rising: str, falling: str, free: str
) -> Design:
    """Return a design that uses only the named features, some of them in one direction only."""
    trends = dict.fromkeys(_slots(rising), 1) | dict.fromkeys(_slots(falling), -1)
    unused = [slot for slot in range(slots.FEATURES) if slot not in (*trends, *_slots(free))]
    return Design(trees, learning_rate, trends, unused, miss_cost=miss_cost)


class Task(NamedTuple):
    """What one table tells apart."""

    label: str
    against: str
    design: Design
    retimed_weight: float  # of beats in made-up rhythms, against those in real ones


_SPIKES = (
    "spike_ratio cluster_spike_ratio spike_sharpness cluster_spike_sharpness",
    "spike_contrast cluster_spike_contrast",
)
_ALL_BUT_SPIKES = " ".join(name for name in _NAMES if "spike" not in name)
TASKS = {
    "VENTRICULAR": Task("V", "NSx", _design(130, 0.14, 1.1, "", "", _ALL_BUT_SPIKES), 0.1),
    # The shape of an atrial beat's QRS could only tell the patient, so it is mostly left out.
    "SUPRAVENTRICULAR": Task("S", "Nx", _design(
        60, 0.2, 4,
        rising="usual_p_shape ectopic_p_lead surprise next_to_rr certainty",
        falling="rr_to_pace rr_to_last rr_to_median rr_to_long rr_to_minute prematurity "
        "unsteadiness run_onset change_in_p_shape clutter last_t_change",
        free="qrs_shape change_in_qrs_shape change_in_onset_shape change_in_t_likeness contrast "
        "p_uv cluster_p_uv p_shape p_repeat usual_p_repeat last_to_pace run_beats early_share known_beats "
        "last_qrs_shape pair_to_pace next_p_shape next_qrs_shape",
    ), 0.5),
    "FUSION": Task("F", "N", _design(14, 0.4, 2, "", "", _ALL_BUT_SPIKES), 0),
    "PACED": Task("P", "NSVF?", _design(
        34, 0.3, 1,
        rising=f"{_SPIKES[0]} width_ms bulk_ms rr_ms rr_to_pace",
        falling=f"{_SPIKES[1]} cluster_jitter clutter cluster_p_uv",
        free="spike_lead_ms cluster_spike_lead_ms members",
    ), 1),
}  # fmt: skip


class Beats(NamedTuple):
    """The beats that were found in some examples."""

    features: NDArray[np.int32]
    labels: NDArray[np.str_]  # as in `Example`, or x where there was no beat


def described(example: Example, tables: Tables) -> Beats:
    """Find and describe an example's beats, as the monitor does."""
    conditioner = Conditioner(example.rate_hz, example.leads, mains_hz=50)
    detector = Detector(conditioner, tables["FIRST_LOOK"], tables["SECOND_LOOK"])
    describer = Describer(conditioner, detector.scanner.weights)
    found: list[Description] = []
    for beat, now in detected(example, conditioner, detector):
        if beat:
            since = max(0, beat.sample - _LONGEST_INTERVAL_S * example.rate_hz)
            found.append(describer.describe(beat, since, now))
            if len(found) > 1 and not found[-2].plain:
                found[-2].add_next(found[-1])
    features = np.array([each.features for each in found], np.int32).reshape(-1, slots.FEATURES)
    times_s = np.array([each.sample for each in found]) / example.rate_hz
    judged = example.judged(times_s)
    return Beats(features[judged], true_labels(example, times_s)[judged])


def true_labels(example: Example, times_s: Floats) -> NDArray[np.str_]:
    """Return the label of the true beat at each time, or x where there is none."""
    beats_s = np.r_[-np.inf, example.beats_s, np.inf]
    after = np.searchsorted(beats_s, times_s)
    nearest = after - (times_s - beats_s[after - 1] < beats_s[after] - times_s)
    labels = np.array(list(f"x{example.labels}x"))[nearest]
    labels[np.abs(beats_s[nearest] - times_s) > MATCH_WINDOW_S] = "x"
    return labels


def _all_described(lessons: Iterable[Example], tables: Tables) -> Beats:
    none = Beats(np.empty((0, slots.FEATURES), np.int32), np.empty(0, str))
    parts = [none, *(described(example, tables) for example in lessons)]
    return Beats(*map(np.concatenate, zip(*parts, strict=True)))


def _rows(beats: Beats, task: Task, weight: float, weight_of_class: float = 1) -> Rows:
    truths = beats.labels == task.label
    plain = beats.features[:, slots.NEXT_QRS_SHAPE] + beats.features[:, slots.NEXT_TO_RR] == 0
    thinning = np.where(truths, 1, np.where(plain, _PLAIN_KEPT, _OTHERS_KEPT))
    drawn = np.random.default_rng(0).random(len(truths)) * thinning < 1
    kept = drawn & (truths | np.isin(beats.labels, list(task.against))) & (weight > 0)
    weights = weight * np.where(truths, weight_of_class, thinning)
    return Rows(beats.features[kept], truths[kept], weights[kept].astype(float))


def _cases(source: Source, tables: Tables) -> dict[str, Rows]:
    """Return a source's rows for each table."""
    real = [(_all_described(examples(source, draw=0), tables), 0.3 if source.made_up else 1.0)]
    retimed = _all_described([], tables)
    if source.database in LONG_DATABASES:
        whole = whole_record(source)
        # The second lead often shows the beats too poorly for their labels.
        for leads, weight in ([0, 1], 0.5), ([1], 0.3), ([0], 1.0):
            real.append((described(with_leads(whole, leads), tables), weight))
        retimed = _all_described(rhythms(source, draw=0, count=14), tables)
    cases = {}
    for name, task in TASKS.items():
        count = np.count_nonzero(real[-1][0].labels == task.label)
        share = np.sqrt(_FAIR_SHARE / max(count, _FAIR_SHARE))
        parts = [_rows(beats, task, weight, share) for beats, weight in real]
        cases[name] = joined([*parts, _rows(retimed, task, task.retimed_weight)])
    return cases


def train(workshop: Workshop, sources: list[Source]) -> None:
    """Fit the table of each class."""
    cases = workshop.survey(_cases, sources)
    for name, task in TASKS.items():
        workshop.fit(name, task.design, [(source, each[name]) for source, each in cases])
