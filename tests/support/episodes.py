"""What must be true of the findings in any recording."""

from itertools import pairwise

SINUS = {"sinus", "sinus_arrhythmia", "sinus_brady", "sinus_tachy"}


def assert_true_episodes(analysis):
    name, episodes = analysis.input, analysis.episodes
    for episode in episodes:
        assert 0 <= episode.start_s < episode.end_s <= analysis.duration_s, (name, episode)
    for kind in {episode.kind for episode in episodes}:
        for one, other in pairwise(e for e in episodes if e.kind == kind):
            assert one.start_s < other.start_s, (name, one, other)
    for lethal in (e for e in episodes if e.kind in ("vt", "vf")):
        during = [e for e in episodes if e.start_s < lethal.end_s and e.end_s > lethal.start_s]
        assert not SINUS & {episode.kind for episode in during}, (name, lethal)
        # Whatever else sounds or rests, a lethal episode has its own alarm.
        assert any(
            alarm.kind == lethal.kind and alarm.end_s >= lethal.start_s for alarm in analysis.alarms
        ), (name, lethal)
    for run in (e for e in episodes if e.kind == "v_run"):
        inside = [b for b in analysis.beats if run.start_s <= b.sample / analysis.fs <= run.end_s]
        assert dict(run.evidence)["run"] >= sum(beat.label == "V" for beat in inside), (name, run)
    for alarm in (a for a in analysis.alarms if a.kind == "vf"):
        times_s = (beat.sample / analysis.fs for beat in analysis.beats)
        # A beat is reported up to 3 s late, so those of the last moments come after the alarm.
        assert not any(alarm.start_s < at_s < alarm.end_s - 3 for at_s in times_s), (name, alarm)
