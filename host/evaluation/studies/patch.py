"""Twelve rhythms on one-lead patch recordings, scored as Hannun et al. do (Nat Med 25:65, 2019).

A committee of three cardiologists labelled every moment. No weights were fitted to these records.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ...analysis import Rhythm
from ...analysis.timeline import SINUS, rhythm_at
from ...databases.labels import table_rows
from ..runner import Trial
from ..tables import markdown
from .corpus import analyze_all

_STEP_S = 1.28
# Each class, with the committee's labels and our kinds that count as it.
CLASSES = {
    "Sinus": ("NSR", *SINUS),
    "AF or flutter": ("AFIB", "AFL", "af", "flutter"),
    "Block": ("AVB_TYPE2", "SUDDEN_BRADY", "mobitz_2", "av_block_2", "av_block_3"),
    "Wenckebach": ("WENCKEBACH", "mobitz_1"),
    "Junctional": ("JUNCTIONAL", "junctional"),
    "Ectopic atrial": ("EAR", "ectopic_atrial"),
    "SVT": ("SVT", "svt"),
    "Noise": ("NOISE", "noise", "lead_off", "no_signal"),
    "Idioventricular": ("IVR", "idioventricular"),
    "VT": ("VT", "vt"),
    "Bigeminy": ("BIGEMINY", "bigeminy"),
    "Trigeminy": ("TRIGEMINY", "trigeminy"),
}
_CLASS_OF = {label: name for name, labels in CLASSES.items() for label in labels}

Confusion = Counter[tuple[str, str]]  # steps, by the true class and the one given


def run(data: Path, jobs: int) -> str:
    """Return each class's F1 and their mean, for the device and for the second pass."""
    truth = committee(data)
    scores = []
    for second_pass in False, True:
        records = [data / "patch" / name for name in truth]
        found = analyze_all(records, Trial(second_pass=second_pass), jobs)
        scores.append(f1_scores(confusion(truth, {name: found[name].rhythms for name in truth})))
    rows = [[name, *(f"{each[name]:.3f}" for each in scores)] for name in scores[0]]
    return markdown([f"F1, {len(truth)} patients", "Device", "Second pass"], rows)


def committee(data: Path) -> dict[str, list[Rhythm]]:
    """Return each record's true timeline, in the committee's words."""
    timelines = defaultdict(list)
    for name, start_s, end_s, label in table_rows(data / "patch" / "RHYTHMS.csv")[1:]:
        timelines[name].append(Rhythm(label, float(start_s), float(end_s)))
    return timelines


def confusion(
    truth: Mapping[str, Sequence[Rhythm]], given: Mapping[str, Sequence[Rhythm]]
) -> Confusion:
    """Compare the timelines in the middle of each step. A kind of no class counts as wrong."""
    counts: Confusion = Counter()
    for name, true in truth.items():
        for step in np.arange(true[-1].end_s // _STEP_S):
            kinds = (rhythm_at(each, (step + 0.5) * _STEP_S).kind for each in (true, given[name]))
            true_class, given_class = (_CLASS_OF.get(kind, kind) for kind in kinds)
            counts[true_class, given_class] += 1
    return counts


def f1_scores(counts: Confusion) -> dict[str, float]:
    """Return the mean F1, weighted by each class's true frequency, and then each class's own."""
    true, given = Counter(), Counter()
    for (true_class, given_class), steps in counts.items():
        true[true_class] += steps
        given[given_class] += steps
    scores = {name: 2 * counts[name, name] / max(1, true[name] + given[name]) for name in CLASSES}
    return {"Mean": sum(scores[name] * true[name] for name in CLASSES) / true.total(), **scores}
