"""Findings by kind, and which of their episodes deserve a strip."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from ambeat_core.events import LETHAL, MAJOR, MINOR, TECHNICAL
from ambeat_core.rhythm.rules import all_rules

from ...analysis import Episode
from .figures import Figures
from .paper import ROW_S

# How many episodes are shown of a kind, the gravest priority first. This bounds the report's size.
_SHOWN = {LETHAL: 3, MAJOR: 2, MINOR: 1, "": 1, TECHNICAL: 1}
_LEAD_IN_S = 2
_SLOW = ("brady", "sinus_brady")
_FAST = ("tachy", "sinus_tachy")


class Example(NamedTuple):
    """An episode, why it was picked, and where its strip starts."""

    episode: Episode
    measure: str
    start_s: float
    rows: int


class Finding(NamedTuple):
    """Every episode of one kind."""

    kind: str
    priority: str  # empty if the kind has no alarm
    episodes: int
    alarms: int
    first_s: float
    total_s: float
    longest_s: float
    worst: list[Example]


def findings(figures: Figures) -> list[Finding]:
    """Return each kind that was found, the gravest first."""
    analysis = figures.analysis
    by_kind: dict[str, list[Episode]] = defaultdict(list)
    for episode in analysis.episodes:
        by_kind[episode.kind].append(episode)
    # A kind keeps its priority even if a graver alarm covered every episode.
    ruled = {rule.kind: rule.priority for rule in all_rules()}
    found = []
    for kind, episodes in by_kind.items():
        priorities = [alarm.priority for alarm in analysis.alarms if alarm.kind == kind]
        priority = priorities[0] if priorities else ruled.get(kind) or ""
        lengths_s = [episode.end_s - episode.start_s for episode in episodes]
        rated = [_rated(episode, priority, figures) for episode in episodes]
        rated.sort(key=lambda pair: pair[0], reverse=True)
        worst = [example for _, example in rated[: _SHOWN[priority]]]
        counts = len(episodes), len(priorities)
        times_s = episodes[0].start_s, sum(lengths_s), max(lengths_s)
        found.append(Finding(kind, priority, *counts, *times_s, worst))
    return sorted(found, key=lambda finding: list(_SHOWN).index(finding.priority))


def _rated(episode: Episode, priority: str, figures: Figures) -> tuple[tuple[float, ...], Example]:
    """Rate an episode by the measure that defines its kind, or else by its length."""
    kind, start_s, end_s, _ = episode
    beats = figures.between(start_s, end_s + 0.01)
    if kind in _SLOW + _FAST:
        sign = -1 if kind in _SLOW else 1
        if peak := figures.peak(figures.bpm, beats, sign):
            measure = f"{'lowest' if sign < 0 else 'highest'} rate {peak.value:.0f} bpm"
            return (1, sign * peak.value), Example(episode, measure, rate_strip_s(peak.time_s), 1)
    elif kind == "pause":
        if peak := figures.peak(figures.rr_ms, beats):
            measure = f"longest interval {peak.value / 1000:.2f} s"
            at_s = peak.time_s - (peak.value / 1000 + ROW_S) / 2
            return (1, peak.value), Example(episode, measure, at_s, 1)
    elif kind == "st_deviation" and np.isfinite(figures.st_uv[beats]).any():
        st_uv = float(np.nanmedian(figures.st_uv[beats]))
        measure = f"median ST level {st_uv:+.0f} µV"
        return (1, abs(st_uv)), Example(episode, measure, (start_s + end_s - ROW_S) / 2, 1)
    rows = 2 if priority == LETHAL and end_s - start_s > ROW_S - _LEAD_IN_S - 1 else 1
    return (0, end_s - start_s), Example(episode, "", start_s - _LEAD_IN_S, rows)


def rate_strip_s(time_s: float) -> float:
    """Return where to start a strip so that it shows the beats behind the rate at `time_s`."""
    return time_s + 1 - ROW_S
