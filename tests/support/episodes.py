"""What must be true of the timeline and the findings in any recording."""

from itertools import pairwise

import numpy as np
from ambeat.analysis.kinds import RHYTHM_LABELS
from ambeat_core.rhythm.rules import ACCOMPANIES, UNKNOWN


def assert_one_timeline(found, duration_s):
    """The timeline covers the recording, and the episodes agree with it."""
    rhythms = found.rhythms
    assert (rhythms[0].start_s, rhythms[-1].end_s) == (0, duration_s)
    for one, other in pairwise(rhythms):
        assert one.start_s < one.end_s == other.start_s and one.kind != other.kind, (one, other)
    assert {each.kind for each in rhythms} <= set(RHYTHM_LABELS)
    named = [each for each in rhythms if each.kind not in (UNKNOWN, *ACCOMPANIES)]
    episodes = [each[:3] for each in found.episodes if each.kind not in ACCOMPANIES]
    assert set(named) ^ set(episodes) == set()
    starts_s = np.array([each.start_s for each in rhythms])
    for finding in (each for each in found.episodes if each.kind in ACCOMPANIES):
        first = np.searchsorted(starts_s, finding.start_s, "right") - 1
        beside = rhythms[first : np.searchsorted(starts_s, finding.end_s)]
        assert {each.kind for each in beside} <= set(ACCOMPANIES[finding.kind]), (finding, beside)


def assert_true_episodes(analysis):
    name, episodes = analysis.input, analysis.episodes
    assert_one_timeline(analysis, analysis.duration_s)
    for episode in episodes:
        assert 0 <= episode.start_s < episode.end_s <= analysis.duration_s, (name, episode)
    for kind in {episode.kind for episode in episodes}:
        for one, other in pairwise(e for e in episodes if e.kind == kind):
            assert one.end_s <= other.start_s, (name, one, other)
    for lethal in (e for e in episodes if e.kind in ("vt", "vf", "asystole")):
        # Whatever else sounds or rests, a lethal episode has its own alarm.
        assert any(
            alarm.kind == lethal.kind and alarm.end_s >= lethal.start_s for alarm in analysis.alarms
        ), (name, lethal)
    for alarm in analysis.alarms:
        assert alarm.end_s >= min(alarm.start_s + 2.99, analysis.duration_s), (name, alarm)
    times_s = np.array([beat.sample / analysis.fs for beat in analysis.beats])
    for run in (e for e in episodes if e.kind == "v_run"):
        inside = analysis.beats[slice(*np.searchsorted(times_s, run[1:3]))]
        assert dict(run.evidence)["run"] >= sum(beat.label == "V" for beat in inside), (name, run)
    for vf in (e for e in episodes if e.kind == "vf"):
        # Its first waves pass for beats, until the alarm sounds.
        sounded_s = next(a.start_s for a in analysis.alarms if a.kind == "vf" and a.end_s > vf[1])
        from_s = max(sounded_s, vf.start_s + 4)
        assert not np.any((times_s > from_s) & (times_s < vf.end_s)), (name, vf)
