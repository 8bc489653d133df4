"""Lethal alarms: how soon they sound in VF and VT, and how often they sound without cause."""

import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from ...analysis import Alarm, Analysis
from ...databases.lethal import LethalRhythm, lethal_rhythms
from ...formats.channels import Channel
from ..runner import Trial
from ..tables import markdown, percent, share
from .corpus import analyze_all, database, mitdb, nstdb, qtdb_other_patients

KINDS = ("vf", "vt", "asystole")
LIMIT_S = 10  # the shortest episode that is scored, and the time allowed for its alarm
_GRACE_S = 5  # an alarm this soon after an episode belongs to it
_STEP_S = 0.1


class LethalOutcome(NamedTuple):
    """A record's lethal rhythms and lethal alarms."""

    duration_s: float
    spans: list[LethalRhythm]
    alarms: list[Alarm]

    def episodes(self, kind: str) -> list[LethalRhythm]:
        """Return the stretches of a rhythm that last long enough to be scored."""
        return [s for s in self.spans if s.kind == kind and s.end_s - s.start_s >= LIMIT_S]

    def during(self, span: LethalRhythm) -> list[Alarm]:
        """Return the alarms that are active at some time in a stretch."""
        return [a for a in self.alarms if a.start_s < span.end_s and a.end_s > span.start_s]

    def delays_s(self, kind: str, alarms: Sequence[str] = KINDS) -> list[float]:
        """Return each episode's time to one of `alarms`; infinity where there was none."""
        return [
            min(
                (max(0, a.start_s - span.start_s) for a in self.during(span) if a.kind in alarms),
                default=np.inf,
            )
            for span in self.episodes(kind)
        ]

    def false_alarms(self, kind: str) -> list[Alarm]:
        """Return the alarms of a kind that touch no lethal rhythm, however short."""
        widened = [span._replace(end_s=span.end_s + _GRACE_S) for span in self.spans]
        explained = {alarm for span in widened for alarm in self.during(span)}
        return [alarm for alarm in self.alarms if alarm.kind == kind and alarm not in explained]


def outcome_of(record: Path, analysis: Analysis) -> LethalOutcome:
    """Lay the lethal alarms of an analysis beside the record's lethal rhythms."""
    alarms = [alarm for alarm in analysis.alarms if alarm.kind in KINDS]
    return LethalOutcome(analysis.duration_s, lethal_rhythms(record, analysis.duration_s), alarms)


def run(data: Path, jobs: int) -> str:
    """Return the episodes, the durations, and the false alarms."""
    cudb, vfdb, unpaced = database(data, "cudb"), database(data, "vfdb"), mitdb(data, "unpaced")
    lethal = {
        "CUDB": _judge_all(cudb, 0, jobs),
        "VFDB": _judge_all(vfdb, 0, jobs),
        "VFDB, both leads": _judge_all(vfdb, (0, 1), jobs),
    }
    others = {
        "MIT-BIH, unpaced": _judge_all(unpaced, 0, jobs),
        "MIT-BIH, unpaced, both leads": _judge_all(unpaced, (0, 1), jobs),
        "NSTDB": _judge_all(nstdb(data), 0, jobs),
        "QTDB, not from MIT-BIH Arrhythmia": _judge_all(qtdb_other_patients(data), 0, jobs),
    }
    episodes = [
        [f"{name}: {kind.upper()}", *_episode_row(outcomes, kind)]
        for name, outcomes in lethal.items()
        for kind in ("vf", "vt")
        if any(outcome.episodes(kind) for outcome in outcomes)
    ]
    titles = ["Episodes", "Count", f"Alarm in {LIMIT_S} s", "Ever", f"Named so in {LIMIT_S} s"]
    titles += ["Ever named so", "Already sounding", "Others' median delay, s"]
    return "\n\n".join(
        [
            markdown(titles, episodes),
            markdown(
                ["Time in a lethal rhythm", "Se %", "+P %"],
                ([name, *_duration_row(outcomes)] for name, outcomes in lethal.items()),
            ),
            markdown(
                ["False alarms (per hour)", "Records", "Hours", *KINDS],
                ([name, *_false_row(outcomes)] for name, outcomes in (lethal | others).items()),
            ),
        ]
    )


def _judge_all(records: Sequence[Path], channel: Channel, jobs: int) -> list[LethalOutcome]:
    found = analyze_all(records, Trial(channel=channel), jobs)
    return [outcome_of(record, found[record.name]) for record in records]


def _episode_row(outcomes: list[LethalOutcome], kind: str) -> list[object]:
    delays_s = [delay_s for outcome in outcomes for delay_s in outcome.delays_s(kind)]
    named_s = [delay_s for outcome in outcomes for delay_s in outcome.delays_s(kind, (kind,))]
    counts = [
        sum(delay_s <= most_s for delay_s in each)
        for each in (delays_s, named_s)
        for most_s in (LIMIT_S, sys.float_info.max)
    ]
    fresh_s = [delay_s for delay_s in delays_s if delay_s]
    typical = f"{median(fresh_s):.1f}" if fresh_s else "-"
    return [len(delays_s), *counts, len(delays_s) - len(fresh_s), typical]


def _duration_row(outcomes: list[LethalOutcome]) -> list[str]:
    true = np.concatenate([_covered(o.spans, o.duration_s) for o in outcomes])
    alarmed = np.concatenate([_covered(o.alarms, o.duration_s) for o in outcomes])
    both = int(np.sum(true & alarmed))
    return [percent(share(both, int(all_.sum()))) for all_ in (true, alarmed)]


def _covered(stretches: Sequence[LethalRhythm | Alarm], duration_s: float) -> np.ndarray:
    covered = np.zeros(round(duration_s / _STEP_S), bool)
    for stretch in stretches:
        covered[round(stretch.start_s / _STEP_S) : round(stretch.end_s / _STEP_S)] = True
    return covered


def _false_row(outcomes: list[LethalOutcome]) -> list[object]:
    hours = sum(outcome.duration_s for outcome in outcomes) / 3600
    counts = [sum(len(outcome.false_alarms(kind)) for outcome in outcomes) for kind in KINDS]
    return [len(outcomes), f"{hours:.1f}", *(f"{count} ({count / hours:.2f})" for count in counts)]
