"""Apply a reviewer's marked rhythms and rejections to the timeline, the episodes and the alarms."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

from ambeat_core.events import LETHAL
from ambeat_core.rhythm.rules import ACCOMPANIES, UNKNOWN

from ... import analysis
from ...analysis import Alarm, Episode
from ...analysis.timeline import LOST, PRIORITIES
from ..study import Study
from .steps import Reject, Rhythm, Step

MARKED = (("marked", "by the reviewer"),)  # the evidence of a marked rhythm

_ROUNDING_S = 0.001  # of the times in a step
# Later edits may move an episode's ends. It is still the rejected one if this share of it is inside.
_SAME_EPISODE_SHARE = 0.5
_START = attrgetter("start_s")


Evidence = tuple[tuple[str, str], ...]


class _Finding(NamedTuple):
    episode: Episode
    alarms: list[Alarm]


def with_corrected_findings(
    study: Study, steps: Sequence[Step], evidence: Evidence = MARKED
) -> Study:
    """Return the study with the marked rhythms, and without the rejected episodes."""
    marks = [step for step in steps if isinstance(step, Rhythm | Reject)]
    if not marks:
        return study
    by_kind, lone_alarms = _paired(study)
    beside = {kind: by_kind.pop(kind, []) for kind in ACCOMPANIES}
    told = {one.episode[:2]: one for own in by_kind.values() for one in own}
    timeline = [told.get(each[:2]) or _Finding(Episode(*each), []) for each in study.rhythms]
    for mark in marks:
        if isinstance(mark, Rhythm):
            timeline = _joined(_marked(timeline, beside, mark, evidence), evidence)
        elif mark.kind in beside:
            beside[mark.kind] = [part for one in beside[mark.kind] for part in _left(one, mark)]
        else:
            timeline = _joined(_unnamed(timeline, mark), evidence)
    findings = [one for one in timeline if one.episode.kind not in (*LOST, UNKNOWN)]
    findings += [one for own in beside.values() for one in own]
    return replace(
        study,
        rhythms=[analysis.Rhythm(*one.episode[:3]) for one in timeline],
        episodes=sorted((one.episode for one in findings), key=_START),
        alarms=sorted(lone_alarms + [a for one in findings for a in one.alarms], key=_START),
    )


def _marked(
    timeline: list[_Finding], beside: dict[str, list[_Finding]], mark: Rhythm, evidence: Evidence
) -> Iterator[_Finding]:
    """Put a rhythm in place of the others, and cut from `beside` what cannot accompany it."""
    for stretch in timeline:
        kind, start_s, end_s, _ = stretch.episode
        start_s, end_s = max(start_s, mark.start_s), min(end_s, mark.end_s)
        # No mark of another rhythm removes a lethal one: hours of AF may hold a true VT.
        firm = kind == "noise" or PRIORITIES.get(kind) == LETHAL
        if start_s >= end_s or kind in LOST or (firm and PRIORITIES[mark.kind] != LETHAL):
            yield stretch
            continue
        left = _outside(stretch, start_s, end_s)
        start_s, end_s = _hole_s(stretch, left, start_s)
        yield from sorted([*left, _named(mark.kind, start_s, end_s, evidence)], key=_start_s)
        for other, own in beside.items():
            if mark.kind not in ACCOMPANIES[other]:
                beside[other] = [part for one in own for part in _outside(one, start_s, end_s)]


def _unnamed(timeline: list[_Finding], step: Reject) -> Iterator[_Finding]:
    """Leave unknown what a rejection takes from the timeline."""
    for stretch in timeline:
        left = _left(stretch, step) if stretch.episode.kind == step.kind else [stretch]
        if left != [stretch]:
            left.append(_named(UNKNOWN, *_hole_s(stretch, left, step.start_s), ()))
        yield from sorted(left, key=_start_s)


def _hole_s(whole: _Finding, left: list[_Finding], cut_s: float) -> tuple[float, float]:
    """Return what a cut at `cut_s` took from a stretch, with any sliver that went with it."""
    before_s = (part.episode.end_s for part in left if part.episode.end_s <= cut_s)
    after_s = (part.episode.start_s for part in left if part.episode.end_s > cut_s)
    return next(before_s, whole.episode.start_s), next(after_s, whole.episode.end_s)


def _named(kind: str, start_s: float, end_s: float, evidence: Evidence) -> _Finding:
    priority = PRIORITIES.get(kind)
    alarms = [Alarm(kind, priority, start_s, end_s)] if priority else []
    return _Finding(Episode(kind, start_s, end_s, evidence), alarms)


def _joined(stretches: Iterable[_Finding], evidence: Evidence) -> list[_Finding]:
    """Make one stretch of a marked rhythm and those of its kind that it touches."""
    timeline: list[_Finding] = []
    for stretch in stretches:
        kind, _, end_s, _ = stretch.episode
        if timeline and timeline[-1].episode.kind == kind:
            timeline[-1] = _named(kind, _start_s(timeline[-1]), end_s, evidence)
        else:
            timeline.append(stretch)
    return timeline


def _start_s(finding: _Finding) -> float:
    return finding.episode.start_s


def _paired(study: Study) -> tuple[defaultdict[str, list[_Finding]], list[Alarm]]:
    """Give each alarm to the last episode of its kind that had begun when it sounded."""
    by_kind: defaultdict[str, list[_Finding]] = defaultdict(list)
    for episode in study.episodes:
        by_kind[episode.kind].append(_Finding(episode, []))
    lone = []
    for alarm in study.alarms:
        own = by_kind[alarm.kind]
        begun = bisect_right(own, alarm.start_s, key=_start_s)
        (own[begun - 1].alarms if begun else lone).append(alarm)
    return by_kind, lone


def _left(finding: _Finding, step: Reject) -> list[_Finding]:
    """Return what a rejection of its kind leaves of a finding."""
    _, start_s, end_s, _ = finding.episode
    inside_s = min(step.end_s + _ROUNDING_S, end_s) - max(step.start_s - _ROUNDING_S, start_s)
    if inside_s <= 2 * _ROUNDING_S and end_s > start_s or inside_s < 0:
        return [finding]  # at most a neighbour that touches it
    if inside_s < _SAME_EPISODE_SHARE * (end_s - start_s):
        return _outside(finding, step.start_s, step.end_s)
    return []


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
