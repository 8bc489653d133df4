"""Each check passes a monitor that is right, and fails one that is wrong in its own way."""

import numpy as np
import pytest
from ambeat.analysis import Alarm, Analysis, Beat, Episode, Rhythm
from ambeat.bench import checks
from ambeat.bench.run import played
from ambeat.bench.trial import Observation, Trial

ONSET_S, END_S = 20, 140
BEATS = [Beat(100 * at_s, "N", 1000, 60) for at_s in range(END_S)]
VT_ALARM = checks.Sounds(("vt",))
VT_NAME = checks.Names(("vt",), 10)


def reading(bpm, from_s, to_s):
    return [b._replace(mean_bpm=bpm) if from_s <= b.sample / 100 < to_s else b for b in BEATS]


def alarms(kind, *spans_s):
    return {"alarms": [Alarm(kind, "lethal", *span_s) for span_s in spans_s]}


def rhythms(kind, *spans_s):
    return {"rhythms": [Rhythm(kind, *span_s) for span_s in spans_s]}


def episodes(kind, *spans_s):
    return {"episodes": [Episode(kind, *span_s) for span_s in spans_s]}


@pytest.mark.parametrize(
    ("check", "said", "measured", "passed"),
    [
        (checks.CountsEachBeat(), {}, "119 of 119, 0 false", True),
        (checks.CountsEachBeat(), {"beats": BEATS[:50] + BEATS[51:]}, "118 of 119, 0 false", False),
        (
            checks.CountsEachBeat(),
            {"beats": [*BEATS, Beat(5010, "N", 1, 1)]},
            "119, 1 false",
            False,
        ),
        (
            checks.CountsEachBeat(),
            {"beats": [*BEATS, Beat(5050, "N", 1, 1)]},
            "119, 1 false",
            False,
        ),
        (checks.CountsEachBeat(), {"beats": []}, "0 of 119", False),
        (checks.CountsNothing(), {"beats": BEATS[:21]}, "0 counted", True),
        (checks.CountsNothing(), {"beats": BEATS[:22]}, "1 counted", False),
        (checks.Reads(60), {"beats": reading(66, 50, 51)}, "60 to 66 bpm", True),
        (checks.Reads(60), {"beats": reading(67, 50, 51)}, "60 to 67 bpm", False),
        (checks.Reads(60), {"beats": reading(None, 50, 51)}, "no reading at times", False),
        (checks.Reads(60), {"beats": BEATS[:100]}, "no reading at times", False),
        (checks.Reads(60), {"beats": []}, "no reading", False),
        (checks.Follows(60), {"beats": reading(80, 0, 31)}, "after 11.0 s", True),
        (checks.Follows(60), {"beats": reading(80, 40, 41)}, "after 21.0 s", False),
        (checks.Follows(40), {}, "never", False),
        (VT_ALARM, alarms("vt", (30, END_S)), "after 10.0 s, standing 100 %", True),
        (VT_ALARM, alarms("vt", (31, END_S)), "after 11.0 s", False),
        (VT_ALARM, alarms("vt", (10, END_S)), "after -10.0 s", False),
        (VT_ALARM, alarms("vt", (25, 60), (25, 60), (66, END_S)), "standing 94 %", False),
        (VT_ALARM, alarms("vf", (25, END_S)), "only vf sounded", False),
        (VT_ALARM, {}, "no alarm", False),
        (checks.NoLethalAlarm(), {}, "none", True),
        (checks.NoLethalAlarm(), alarms("vf", (5, 6)), "vf sounded", False),
        (VT_NAME, rhythms("vt", (30, END_S)), "vt 100 %", True),
        (VT_NAME, rhythms("vt", (20, 85)), "vt 50 %", False),
        (VT_NAME, rhythms("svt", (20, END_S)), "svt 100 %", False),
        (checks.Finds("pvc"), episodes("pvc", (30, 31), (90, 91)), "in 2 of 2", True),
        (checks.Finds("pvc"), episodes("pvc", (30, 31), (40, 41)), "in 1 of 2", False),
        (checks.NotPaced(), {}, "0 called paced", True),
        (checks.NotPaced(), {"beats": [BEATS[30]._replace(paced=True)]}, "1 called paced", False),
    ],
)
def test_a_check_measures_and_judges(check, said, measured, passed):
    found = {"beats": BEATS, "rhythms": [], "episodes": [], "alarms": [], **said}
    analysis = Analysis("made up", 100, END_S, ("II",), **found)
    text, verdict = check.judge(Observation(analysis, list(range(END_S)), ONSET_S))
    assert measured in text and verdict == passed


def test_the_signal_reaches_the_monitor_as_the_test_says():
    steps = "5 rhythm=qrs_test bpm=60 qrs_uv=5000", "2 rhythm=lead_off", "5 rhythm=qrs_test"
    recording, beats_s, onset_s = played(Trial("x", steps, (), inverted=True, offset_mv=300), 250)
    assert (onset_s, recording.duration_s, recording.lead_off) == (7, 12, ((1250, 1750),))
    assert recording.samples_mv()[round(250 * beats_s[2]), 0] == 295
    recording, _, _ = played(Trial("x", steps, (), leads=2, front_end="ad8232"), 250)
    assert (recording.duration_s, recording.leads) == (12, ("II", "V1"))
    assert np.nanmax(recording.samples_mv()) == 1.5
