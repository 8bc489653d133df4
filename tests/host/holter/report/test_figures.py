import numpy as np
import pytest
from ambeat.analysis import Alarm, Analysis, Beat, Episode
from ambeat.holter.report.figures import Cover, Figures
from ambeat.holter.report.findings import findings


def figures(intervals_ms, episodes=(), alarms=(), labels=None, duration_s=None):
    beats = [
        Beat(int(sample), (labels or {}).get(index, "N"), rr_ms, 60_000 // rr_ms)
        for index, (sample, rr_ms) in enumerate(zip(np.cumsum(intervals_ms), intervals_ms))
    ]
    duration_s = duration_s or sum(intervals_ms) / 1000 + 1
    episodes = [Episode(*episode) for episode in episodes]
    return Figures(Analysis("x", 1000, duration_s, ("II",), beats, episodes, list(alarms)))


def test_overlapping_episodes_count_once():
    spans = [("noise", 2, 6), ("gap", 3, 4), ("gap", 5, 8), ("af", 8, 9), ("noise", 20, 21)]
    cover = Cover(figures([1000], spans).analysis, ("noise", "gap"))
    assert cover.seconds([0, 7, 9], [30, 20.5, 19]).tolist() == [7, 1.5, 0]


def test_rates_pauses_and_burden_count_only_usable_time():
    intervals_ms = [1000] * 10 + [4000] + [1000] * 10 + [1500] + [1000] * 60
    whole = figures(intervals_ms, [("noise", 10, 30), ("af", 20, 50)]).period(0, 100)
    assert (whole.usable_s, whole.af_percent, whole.pause_s.value) == (80, 25, 1)
    assert (whole.lowest_bpm.value, whole.mean_bpm) == (60, 60)
    assert figures(intervals_ms).period(0, 100).pause_s == (4, 10)
    assert figures([1000] * 5, [("asystole", 5, 14)]).period(0, 20).pause_s == (9, 5)
    ended = figures([1000, 7000], [("asystole", 1, 8.3)])
    assert ended.period(0, 20).pause_s == (7, 1)


def test_the_hours_add_up():
    hours = figures([1000] * 3600 + [500] * 3600, [("af", 1800, 4500)], duration_s=5401).hours()
    assert [hour.classes["N"] for hour in hours] == [3599, 3601]
    assert [round(hour.mean_bpm) for hour in hours] == [60, 120]
    assert [round(hour.af_percent) for hour in hours] == [50, 50]


def test_variability_leaves_out_ectopy_and_fibrillation():
    intervals_ms = [800, 860] * 50 + [400, 1300] + [800, 860] * 50
    hrv = figures(intervals_ms, labels={100: "V"}).variability()
    assert (hrv.intervals, hrv.mean_ms, hrv.rmssd_ms, hrv.pnn50_percent) == (200, 830, 60, 100)
    assert (hrv.sdnn_ms, hrv.sd1_ms, hrv.sd2_ms) == pytest.approx((30, 60 / 2**0.5, 0), abs=0.2)
    assert figures(intervals_ms, [("af", 0, 160)]).variability() is None
    assert figures([1000] * 300 + [500] * 600).variability().sdann_ms == pytest.approx(353, abs=1)


def test_the_gravest_kind_and_its_worst_episode_come_first():
    episodes = [("brady", 1, 29), ("brady", 31, 36), ("vt", 40, 41), ("vt", 42, 45)]
    alarms = [Alarm("brady", "major", 1, 29), Alarm("vt", "lethal", 40, 41)]
    vt, brady = findings(figures([1500] * 20 + [2000] * 3, episodes, alarms))
    assert [example.episode.start_s for example in vt.worst] == [42, 40]
    assert [example.measure for example in brady.worst] == [
        "lowest rate 30 bpm",
        "lowest rate 40 bpm",
    ]
