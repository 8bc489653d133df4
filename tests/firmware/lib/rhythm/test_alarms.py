"""Covering and resting. Times are in seconds."""

import pytest
from ambeat_core.events import LETHAL, TECHNICAL, Alarm, Episode
from ambeat_core.rhythm.alarms import COVERS, RESTING, Findings
from ambeat_core.rhythm.rules import all_rules
from ambeat_core.settings import Settings

RATE_HZ = 250
PRIORITIES = {rule.kind: rule.priority for rule in all_rules() if rule.priority}
PRIORITIES |= {"lead_off": TECHNICAL, "no_signal": TECHNICAL}
NEVER_HELD = [kind for kind, priority in PRIORITIES.items() if priority in (LETHAL, TECHNICAL)]


def sounded(*spans, bpm=70, **settings):
    """Return the alarms of these (kind, start, end) spans, each of which must be an episode."""
    events = {}
    findings = Findings(events.setdefault, Settings(**settings))
    for second in range(max(end for _, _, end in spans) + 20):
        now = second * RATE_HZ
        for kind, start, end in spans:
            if second == start:
                findings.begin(kind, PRIORITIES[kind], now, now)
            elif second == end:
                findings.end(kind, now, now)
        findings.tick(now, bpm, bpm)

    def of(kind):
        return [(e.kind, e.start / RATE_HZ, e.end / RATE_HZ) for e in events if isinstance(e, kind)]

    assert sorted(of(Episode)) == sorted(spans)
    return of(Alarm)


def test_the_tables_name_only_alarms_that_may_wait():
    held = {*RESTING, *(kind for kinds in COVERS.values() for kind in kinds)}
    assert held <= set(PRIORITIES) - set(NEVER_HELD)
    assert set(COVERS) <= set(PRIORITIES)


@pytest.mark.parametrize("kind", NEVER_HELD)
def test_a_lethal_or_technical_alarm_is_never_held_back(kind):
    others = [(other, 0, 30) for other in PRIORITIES if other != kind]
    own = [(kind, 5, 8), (kind, 9, 12), (kind, 31, 34)]
    assert [alarm for alarm in sounded(*others, *own, alarm_rest_s=1800) if alarm[0] == kind] == own


def test_an_alarm_lasts_three_seconds_and_goes_on_if_its_cause_returns():
    assert sounded(("v_run", 5, 6)) == [("v_run", 5, 8)]
    assert sounded(("v_run", 5, 6), ("v_run", 7, 20)) == [("v_run", 5, 20)]


def test_one_vt_is_one_alarm():
    spans = ("vt", 1, 9), ("v_run", 1, 9), ("frequent_pvc", 3, 15), ("tachy", 4, 14)
    assert sounded(*spans) == [("vt", 1, 9)]


def test_a_cause_that_outlasts_its_cover_sounds():
    assert sounded(("vt", 1, 9), ("tachy", 4, 40)) == [("vt", 1, 9), ("tachy", 19, 40)]


def test_the_pause_that_ends_an_asystole_is_the_same_event():
    assert sounded(("asystole", 4, 5), ("pause", 5, 8), ("brady", 5, 14)) == [("asystole", 4, 7)]


def test_a_kind_rests_and_sounds_when_the_rest_is_over():
    spans = ("af", 0, 10), ("af", 20, 30), ("couplet", 25, 28), ("af", 60, 200)
    expected = [("af", 0, 10), ("couplet", 25, 28), ("af", 110, 200)]
    assert sounded(*spans, alarm_rest_s=100) == expected
    assert sounded(*spans, alarm_rest_s=0) == list(spans)


def test_a_resting_kind_covers_nothing():
    spans = ("bigeminy", 0, 10), ("bigeminy", 40, 60), ("frequent_pvc", 45, 60)
    assert sounded(*spans) == [spans[0], spans[2]]


@pytest.mark.parametrize(
    ("kind", "bpm", "settings", "at"),
    [
        ("brady", 47, {}, 90),
        ("brady", 39, {}, 30),
        ("brady", 39, {"brady_bpm": 40}, 30),
        ("brady", 60, {"brady_bpm": 80}, 30),
        ("tachy", 125, {}, 90),
        ("tachy", 141, {}, 30),
        ("tachy", 155, {"tachy_bpm": 150}, 30),
        ("tachy", 115, {"tachy_bpm": 90}, 30),
    ],
)
def test_a_rate_alarm_rests_only_near_its_limit_and_for_a_minute(kind, bpm, settings, at):
    assert sounded((kind, 0, 10), (kind, 30, 120), bpm=bpm, **settings)[1] == (kind, at, 120)
