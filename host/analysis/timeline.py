"""The timeline on the PC: stretches of one rhythm each, which cover a recording."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from operator import attrgetter

from ambeat_core import events
from ambeat_core.rhythm.rules import ACCOMPANIES, UNKNOWN

from .clock import InputClock
from .results import Episode, Rhythm

LOST = ("lead_off", "no_signal")
_START = attrgetter("start_s")


def from_reports(reported: Sequence[events.Rhythm], clock: InputClock) -> list[Rhythm]:
    """Return the timeline that a core reported. Where its stream was cut off, the drafts count."""
    final = [each for each in reported if each.end is not None]
    settled = max((each.end or 0 for each in final), default=0)
    changes = sorted(((each.start, each.kind) for each in final), key=lambda change: change[0])
    for draft in reported:
        if (
            draft.end is None
            and draft.start >= settled
            and clock.seconds(settled) < clock.duration_s
        ):
            while changes and changes[-1][0] >= draft.start:
                changes.pop()
            changes.append((draft.start, draft.kind))
    return _joined([(clock.seconds(start), kind) for start, kind in changes], clock.duration_s)


def of_episodes(
    episodes: Iterable[Episode], lost: Iterable[Episode], duration_s: float
) -> list[Rhythm]:
    """Return the timeline of these episodes, and of the stretches in which every lead was `lost`."""
    named = [episode for episode in episodes if episode.kind not in ACCOMPANIES]
    changes: list[tuple[float, str]] = []
    for kind, start_s, end_s, _ in sorted([*named, *lost], key=_START):
        changes += [(start_s, kind), (end_s, UNKNOWN)]
    return _joined(changes, duration_s)


def rhythm_at(timeline: Sequence[Rhythm], time_s: float) -> Rhythm:
    """Return the stretch that holds a moment."""
    return timeline[max(0, bisect_right(timeline, time_s, key=_START) - 1)]


def _joined(changes: Iterable[tuple[float, str]], duration_s: float) -> list[Rhythm]:
    """Return the stretches between changes of rhythm, without empty ones or two alike in a row."""
    starts_s, kinds = zip((0.0, UNKNOWN), *changes, strict=True)
    timeline: list[Rhythm] = []
    for kind, start_s, end_s in zip(kinds, starts_s, (*starts_s[1:], duration_s), strict=True):
        if start_s < min(end_s, duration_s):
            if timeline and timeline[-1].kind == kind:
                start_s = timeline.pop().start_s
            timeline.append(Rhythm(kind, start_s, min(end_s, duration_s)))
    return timeline
