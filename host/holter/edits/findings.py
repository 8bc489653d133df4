"""Apply a reviewer's marked rhythms and rejections to the timeline, the episodes and the alarms."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

from ambeat_core.rhythm.rules import ACCOMPANIES, all_rules

from ...analysis import Alarm, Episode
from ...analysis.timeline import LOST, of_episodes
from ..study import Study
from .steps import LETHAL_RHYTHMS, Reject, Rhythm, Step

MARKED = (("marked", "by the reviewer"),)  # the evidence of a marked rhythm

_ROUNDING_S = 0.001  # of the times in a step
# Later edits may move an episode's ends. It is still the rejected one if this share of it is inside.
_SAME_EPISODE_SHARE = 0.5
_START = attrgetter("start_s")


class _Finding(NamedTuple):
    episode: Episode
    alarms: list[Alarm]


def with_corrected_findings(
    study: Study, steps: Sequence[Step], evidence: tuple[tuple[str, str], ...] = MARKED
) -> Study:
    """Return the study with the marked rhythms, and without the rejected episodes."""
    marks = [step for step in steps if isinstance(step, Rhythm | Reject)]
    if not marks:
        return study
    by_kind, lone_alarms = _paired(study)
    lost = [Episode(*stretch) for stretch in study.rhythms if stretch.kind in LOST]
    for mark in marks:
        if isinstance(mark, Reject):
            by_kind[mark.kind] = _rejected(by_kind[mark.kind], mark)
        elif mark.start_s < (end_s := min(mark.end_s, study.recording.duration_s)):
            _mark(by_kind, Episode(mark.kind, mark.start_s, end_s, evidence), lost)
    findings = [finding for own in by_kind.values() for finding in own]
    alarms = lone_alarms + [alarm for finding in findings for alarm in finding.alarms]
    episodes = sorted((finding.episode for finding in findings), key=_START)
    rhythms = of_episodes(episodes, lost, study.recording.duration_s)
    return replace(study, rhythms=rhythms, episodes=episodes, alarms=sorted(alarms, key=_START))


def _mark(by_kind: defaultdict[str, list[_Finding]], marked: Episode, lost: list[Episode]) -> None:
    """Put a rhythm in place of the others, and of the findings that cannot accompany it."""
    # No mark of another rhythm removes a lethal one: hours of AF may hold a true VT.
    spared = () if marked.kind in LETHAL_RHYTHMS else (*LETHAL_RHYTHMS, "noise")
    parts = [_Finding(marked, [])]
    for other in lost + [finding.episode for kind in spared for finding in by_kind[kind]]:
        parts = _all_outside(parts, other)
    for part, _ in parts:
        for kind, own in by_kind.items():
            if kind != part.kind and part.kind not in ACCOMPANIES.get(kind, ()):
                by_kind[kind] = _all_outside(own, part)
        by_kind[part.kind] = _joined(by_kind[part.kind], part)


def _all_outside(findings: list[_Finding], cut: Episode) -> list[_Finding]:
    return [part for finding in findings for part in _outside(finding, cut.start_s, cut.end_s)]


def _paired(study: Study) -> tuple[defaultdict[str, list[_Finding]], list[Alarm]]:
    """Give each alarm to the last episode of its kind that had begun when it sounded."""
    by_kind: defaultdict[str, list[_Finding]] = defaultdict(list)
    for episode in study.episodes:
        by_kind[episode.kind].append(_Finding(episode, []))
    lone = []
    for alarm in study.alarms:
        own = by_kind[alarm.kind]
        begun = bisect_right(own, alarm.start_s, key=lambda finding: finding.episode.start_s)
        (own[begun - 1].alarms if begun else lone).append(alarm)
    return by_kind, lone


def _rejected(findings: list[_Finding], step: Reject) -> list[_Finding]:
    start_s, end_s, kept = step.start_s - _ROUNDING_S, step.end_s + _ROUNDING_S, []
    for finding in findings:
        episode = finding.episode
        inside_s = min(end_s, episode.end_s) - max(start_s, episode.start_s)
        if inside_s <= 2 * _ROUNDING_S and episode.end_s > episode.start_s or inside_s < 0:
            kept.append(finding)  # at most a neighbour that touches it
        elif inside_s < _SAME_EPISODE_SHARE * (episode.end_s - episode.start_s):
            kept += _outside(finding, step.start_s, step.end_s)
    return kept


def _outside(finding: _Finding, start_s: float, end_s: float) -> list[_Finding]:
    """Return what is left of a finding when a stretch is cut out of it."""
    episode, alarms = finding
    if episode.end_s <= start_s or episode.start_s >= end_s:
        return [finding]
    parts = []
    if episode.start_s < start_s - _ROUNDING_S:
        early = [a._replace(end_s=min(a.end_s, start_s)) for a in alarms if a.start_s < start_s]
        parts.append(_Finding(episode._replace(end_s=start_s), early))
    if episode.end_s > end_s + _ROUNDING_S:
        late = [a._replace(start_s=max(a.start_s, end_s)) for a in alarms if a.end_s > end_s]
        parts.append(_Finding(episode._replace(start_s=end_s), late))
    return parts


def _joined(findings: list[_Finding], marked: Episode) -> list[_Finding]:
    """Make one episode of a marked rhythm and those of its kind that it touches."""
    apart, start_s, end_s = [], marked.start_s, marked.end_s
    for finding in findings:
        episode = finding.episode
        if episode.end_s < marked.start_s or episode.start_s > marked.end_s:
            apart.append(finding)
        else:
            start_s, end_s = min(start_s, episode.start_s), max(end_s, episode.end_s)
    priority = next(rule.priority for rule in all_rules() if rule.kind == marked.kind)
    alarms = [Alarm(marked.kind, priority, start_s, end_s)] if priority else []
    return [*apart, _Finding(marked._replace(start_s=start_s, end_s=end_s), alarms)]
