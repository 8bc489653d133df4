"""The timeline that a core's reports amount to."""

from ambeat.analysis import InputClock
from ambeat.analysis.timeline import from_reports, rhythms_between
from ambeat_core.events import Rhythm


def test_lost_reports_leave_the_rhythm_unknown_and_a_cut_stream_keeps_its_drafts():
    reports = [Rhythm("sinus", 0, 500), Rhythm("af", 750, 1000), Rhythm("af", 750)]
    reports += [Rhythm("sinus", 1000), Rhythm("svt", 2000), Rhythm("vt", 1500)]
    timeline = from_reports(reports, InputClock(250, 250, 2500))
    assert timeline == [
        ("sinus", 0, 2), ("unknown", 2, 3), ("af", 3, 4), ("sinus", 4, 6), ("vt", 6, 10),
    ]  # fmt: skip
    assert rhythms_between(timeline, 2.5, 5) == timeline[1:4]
