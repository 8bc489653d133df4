"""Escape rhythms, torsades and young hearts: what is drawn, and what the monitor makes of it."""

import numpy as np
import pytest
from scipy.signal import find_peaks

from tests.support.generated import LEAD_IN_S, RATE_HZ, MonitoredSignal

pytestmark = pytest.mark.parametrize("leads", [("II",), ("II", "V1", "V5")], ids=len)


def ms(truth, first, last):
    return (truth.limits[last] - truth.limits[first]) * 1000 / RATE_HZ


def test_a_junctional_rhythm_is_narrow_with_an_inverted_p_close_before_it(leads):
    run = MonitoredSignal({"rhythm": "junctional"}, leads=leads)
    truth = run.truths[3]
    assert truth.symbol == "j" and run.uv[truth.limits[1], 0] < -80
    assert ms(truth, 0, 3) < 120 and ms(truth, 3, 5) < 100
    assert {beat.label for beat in run.matched()} == {"N"}
    run.assert_rate(50, 1, from_s=35)
    assert {alarm.priority for alarm in run.alarms} <= {"minor"}


def test_an_idioventricular_rhythm_is_broad_and_sounds_as_a_bradycardia(leads):
    run = MonitoredSignal({"rhythm": "idioventricular"}, leads=leads)
    truth = run.truths[3]
    assert (truth.symbol, truth.label, truth.limits[0]) == ("E", "V", None)
    assert ms(truth, 3, 5) > 140
    # The monitor takes most of these for paced beats, since they are broad and exactly regular.
    assert {beat.label for beat in run.matched()} <= {"V", "Q"}
    run.assert_rate(35, 1, from_s=35)
    assert {"brady"} <= set(run.alarm_kinds()) <= {"brady", "v_run"}


def test_torsades_twists_and_sounds_a_lethal_alarm(leads):
    run = MonitoredSignal({"rhythm": "torsades"}, leads=leads)
    samples = [truth.sample for truth in run.truths]
    assert {truth.label for truth in run.truths} == {"V"}
    assert 60 * RATE_HZ / np.diff(samples).mean() == pytest.approx(230, abs=3)
    heights = run.uv[samples, 0]
    spindles, _ = find_peaks(np.abs(heights), 1200, distance=4)
    assert 7 <= np.diff(spindles).min() <= np.diff(spindles).max() <= 14
    assert (heights[spindles][1:] * heights[spindles][:-1] < 0).all()
    first = next(alarm for alarm in run.alarms if alarm.priority == "lethal")
    assert first.kind in ("vt", "vf") and first.start / RATE_HZ - LEAD_IN_S < 6


@pytest.mark.parametrize(
    ("rhythm", "bpm", "pq_ms", "qrs_ms", "alarms"),
    [("child", 100, 125, 67, []), ("newborn", 140, 100, 48, ["tachy"])],
)
def test_a_young_heart_is_fast_and_narrow_and_each_beat_counts(
    leads, rhythm, bpm, pq_ms, qrs_ms, alarms
):
    run = MonitoredSignal({"rhythm": rhythm}, rhythm, leads)
    truth = run.truths[3]
    assert (ms(truth, 0, 3), ms(truth, 3, 5)) == pytest.approx((pq_ms, qrs_ms), abs=4)
    assert {beat.label for beat in run.matched()} == {"N"}
    run.assert_rate(bpm, 1, from_s=10)
    assert run.alarm_kinds() == alarms  # at an adult's limits
