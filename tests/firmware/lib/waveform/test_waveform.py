"""Fibrillation, broad tachycardia and noise are told apart, from each other and from asystole."""

import numpy as np
import pytest
from ambeat.evaluation.runner import Trial, analyze_record
from ambeat.evaluation.studies.lethal import outcome_of
from ambeat_core.monitor import Monitor
from ambeat_core.samples import LEAD_OFF
from ambeat_core.settings import Settings

from tests.support.monitoring import RATES_HZ, Run, as_block
from tests.support.signals import (
    beat_times,
    clock,
    ecg,
    fibrillation,
    humps,
    noise,
    sine,
    sinus_beats,
    triangles,
)

each_rate = pytest.mark.parametrize("rate_hz", RATES_HZ)


def broad(t, bpm):
    peaks = beat_times(bpm, t[-1] + 1, 0)
    return humps(t, peaks, 1500, 160) - humps(t, peaks + 0.18, 600, 180) + noise(t, 5)


def interlude(t, middle):
    """Sinus rhythm, but for `middle` from 15 to 30 s."""
    return np.where((t >= 15) & (t < 30), middle, ecg(t, beat_times(75, t[-1])))


def alarms(signal_uv, rate_hz=250):
    """Return (kind, start, end) in seconds of each alarm that the waveform has a say in."""
    return [
        (alarm.kind, alarm.start / rate_hz, alarm.end / rate_hz)
        for alarm in Run(signal_uv, rate_hz).alarms
        if alarm.kind in ("vf", "vt", "asystole", "noise")
    ]


@pytest.mark.parametrize(("rate_hz", "peak_uv"), [(200, 1000), (250, 150), (500, 8000)])
def test_fibrillation_is_one_alarm_that_begins_and_ends_in_time(rate_hz, peak_uv):
    t = clock(45, rate_hz)
    found = alarms(interlude(t, fibrillation(t, peak_uv)), rate_hz)
    ((_, start_s, end_s),) = [alarm for alarm in found if alarm[0] == "vf"]
    assert 15 < start_s <= 23
    assert 30 <= end_s <= 38
    assert "noise" not in [alarm[0] for alarm in found]


@pytest.mark.parametrize("hz", [4.5, 5, 6.25, 8])
def test_flutter_from_a_cold_start(hz):
    kind, _, end_s = alarms(sine(clock(20, 250), hz, 700))[-1]
    assert (kind, end_s) == ("vf", 20)


@each_rate
@pytest.mark.parametrize("bpm", [140, 165, 190])
def test_broad_tachycardia_from_a_cold_start(rate_hz, bpm):
    ((kind, start_s, end_s),) = alarms(broad(clock(25, rate_hz), bpm), rate_hz)
    assert (kind, end_s) == ("vt", 25)
    assert start_s <= 10


@pytest.mark.parametrize("bpm", [60, 90, 115])
def test_broad_beats_without_p_waves_are_an_alarm_only_above_100_bpm(bpm):
    assert [alarm[0] for alarm in alarms(broad(clock(25, 250), bpm))] == ["vt"] * (bpm > 100)


@each_rate
@pytest.mark.parametrize("bpm", [150, 190, 220, 250, 280, 300])
def test_narrow_tachycardia_is_no_alarm(rate_hz, bpm, request):
    if (rate_hz, bpm) == (200, 250):
        request.applymarker(pytest.mark.xfail(reason="the waveform's score takes it for VT"))
    assert alarms(ecg(clock(20, rate_hz), beat_times(bpm, 20)), rate_hz) == []


def test_a_lead_with_clean_beats_vetoes_fibrillation_and_a_flat_one_does_not():
    t = clock(40, 250)
    shaken = interlude(t, fibrillation(t, 1000))
    assert alarms(np.c_[shaken, ecg(t, beat_times(75, 40))]) == []
    assert "vf" in [alarm[0] for alarm in alarms(np.c_[shaken, interlude(t, noise(t, 5))])]


@each_rate
@pytest.mark.parametrize(
    ("rms_uv", "kind"), [(0, "asystole"), (40, "asystole"), (300, "noise"), (3000, "noise")]
)
def test_only_large_noise_stands_in_for_asystole(rate_hz, rms_uv, kind):
    t = clock(45, rate_hz)
    found = [alarm[0] for alarm in alarms(interlude(t, noise(t, rms_uv)), rate_hz)]
    assert found == [kind]


def test_baseline_wander_does_not_hide_asystole():
    t = clock(45, 250)
    assert [alarm[0] for alarm in alarms(interlude(t, 0) + sine(t, 0.3, 1500))] == ["asystole"]


def test_quality_ranks_the_leads():
    t = clock(10, 250)
    clean = triangles(t, beat_times(75, 10))

    def quality(*leads):
        monitor = Monitor(Settings(leads=3), lambda event: None)
        monitor.feed(as_block(np.column_stack(leads)), len(t))
        return monitor.waveform.quality

    best, fair, worst = quality(clean, clean + noise(t, 150), clean + noise(t, 1000))
    assert best >= 75
    assert best > fair > worst == 0
    assert quality(-clean, 0 * t, 0 * t + LEAD_OFF) == [best, 0, 0]


def test_a_second_on_the_rail_makes_no_pause_and_no_run_of_early_beats():
    t = clock(66, 250)
    stuck = (t % 12 > 9) & (t % 12 < 11.6)
    run = Run(np.where(stuck, 1500, sinus_beats(t, beat_times(140, 66))), 250)
    assert {beat.label for beat in run.beats} <= {"N", "Q"}
    assert max(beat.rr_ms or 0 for beat in run.beats) < 500
    assert set(run.alarm_kinds()) <= {"tachy", "noise", "lead_off"}


@pytest.mark.parametrize("waves_a_beat", [2, 3, 4])
def test_large_flutter_waves_with_narrow_beats_are_not_fibrillation(waves_a_beat):
    t = clock(30, 250)
    sawtooth = np.interp(t * 5 % 1, [0, 0.3, 1], [350, -350, 350])
    peaks_s = beat_times(300 / waves_a_beat, 30)
    run = Run(sawtooth + triangles(t, peaks_s, 900, 70) + noise(t, 5), 250)
    assert not {"vf", "vt"} & set(run.alarm_kinds())
    run.assert_beats(peaks_s, from_s=3)


def test_no_beat_and_no_rate_is_given_in_fibrillation():
    t = clock(45, 250)
    run = Run(interlude(t, fibrillation(t, 1000)), 250)
    assert not [at_s for at_s in run.beats_s if 23 < at_s < 30]
    assert run.readings(24, 30) == {None}


@pytest.mark.parametrize("name", ["mitdb/207", "nstdb/119e00"])
def test_no_false_fibrillation_or_asystole_on_hard_records(ecg_dir, name):
    outcome = outcome_of(ecg_dir / name, analyze_record(ecg_dir / name, Trial()))
    assert outcome.false_alarms("vf") == outcome.false_alarms("asystole") == []
