"""Beat classes and the rules that rest on them, on synthetic strips."""

import numpy as np
import pytest
from ambeat_core.events import P_PEAK
from ambeat_core.samples import LEAD_OFF
from ambeat_core.settings import Settings

from tests.support.monitoring import RATES_HZ, Run
from tests.support.signals import clock, humps, noise, pulses, triangles

WARM_UP = "N" * 20


def strip(labels, rate_hz=250, bpm=72, coupling_s=0.5, run_s=0.36, qrs_ms=80, st_uv=0, sway=0):
    """Return a signal with these beat classes, and the beats' times."""
    cycle_s, times, due_s = 60 / bpm, [], 0.6
    for index, label in enumerate(labels):
        if label == "N":
            while times and due_s < times[-1] + 0.45:  # the sinus node runs on unseen
                due_s += cycle_s
            times.append(due_s)
        else:
            times.append(times[-1] + (run_s if labels[index - 1] == label else coupling_s))
        step_s = cycle_s * (1 + sway * np.sin(index))
        if label != "V":
            due_s = times[-1] + step_s
        elif labels[index - 1] != "V":
            due_s += step_s
    t, times = clock(times[-1] + 0.6, rate_hz), np.array(times)
    sinus, atrial, broad = (times[np.array(list(labels)) == label] for label in "NSV")
    narrow = np.r_[sinus, atrial]
    waves = triangles(t, narrow, 1200, qrs_ms) + humps(t, narrow + 0.26, 300, 160)
    waves += humps(t, sinus - 0.16, 140, 100) + humps(t, atrial - 0.12, -100, 80)
    waves += pulses(t, narrow + 0.16, st_uv, 280)
    waves += humps(t, broad, -1600, 160) + humps(t, broad + 0.19, 600, 200)
    return waves + noise(t, 5), times


def run(labels, rate_hz=250, settings=None, **shape):
    return Run(strip(labels, rate_hz, **shape)[0], rate_hz, **(settings or {}))


def kinds(events):
    return {event.kind for event in events}


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("sign", [1, -1])
def test_classes_do_not_depend_on_rate_or_polarity(rate_hz, sign):
    labels = WARM_UP + "VNNNNSNNNNVVNNNNVNVNVNNNN"
    found = Run(sign * strip(labels, rate_hz)[0], rate_hz)
    assert "".join(beat.label for beat in found.beats) == labels


def test_bigeminy_from_a_cold_start_on_the_ectopic_beat():
    waves, times = strip("NV" * 20)
    found = Run(waves[round((times[1] - 0.15) * 250) :], 250)
    assert "".join(beat.label for beat in found.beats).endswith("NV" * 14)


@pytest.mark.parametrize(
    ("shape", "kind"),
    [
        ({"bpm": 72}, "sinus"),
        ({"bpm": 54}, "sinus_brady"),
        ({"bpm": 110}, "sinus_tachy"),
        ({"sway": 0.12}, "sinus_arrhythmia"),
    ],
)
def test_sinus_rhythms_are_named_and_raise_no_alarm(shape, kind):
    found = run("N" * 50, **shape)
    lasting = [e for e in found.episodes if e.end - e.start > 15 * 250]
    assert kinds(lasting) == {kind}
    assert found.alarms == []


@pytest.mark.parametrize(
    ("ectopy", "episodes", "alarms"),
    [
        ("S", {"pac"}, set()),
        ("V", {"pvc"}, set()),
        ("VV", {"couplet"}, {"couplet"}),
        ("VVV", {"v_run"}, {"v_run"}),
        ("VN" * 5, {"bigeminy"}, {"bigeminy"}),
        ("VNN" * 5, {"trigeminy"}, {"trigeminy"}),
        ("VNNN" * 12, {"frequent_pvc"}, {"frequent_pvc"}),
        ("V" * 9, {"vt"}, {"v_run", "vt"}),
        ("S" * 7, {"svt"}, {"svt"}),
    ],
)
def test_ectopic_patterns(ectopy, episodes, alarms):
    found = run(WARM_UP + ectopy + "N" * 10, settings={"tachy_bpm": 200})
    assert episodes <= kinds(found.episodes)
    assert kinds(found.alarms) == alarms


def test_vt_spans_its_run_and_keeps_its_evidence():
    labels = WARM_UP + "V" * 9 + "N" * 10
    waves, times = strip(labels)
    (vt,) = [episode for episode in Run(waves, 250).episodes if episode.kind == "vt"]
    assert vt.start / 250 == pytest.approx(times[20], abs=0.2)
    assert times[28] <= vt.end / 250 <= times[29] + 0.1
    assert dict(vt.evidence)["run_bpm"] == pytest.approx(167, abs=3)


def test_a_slow_ventricular_run_is_not_tachycardia():
    assert kinds(run(WARM_UP + "V" * 8 + "N" * 8, run_s=0.7).alarms) == {"v_run"}


def test_sustained_vt_is_not_learnt_as_normal():
    found = run(WARM_UP * 3 + "V" * 330)
    assert [a.end - a.start > 110 * 250 for a in found.alarms if a.kind == "vt"] == [True]


@pytest.mark.parametrize(("coupling_s", "on_t"), [(0.29, True), (0.5, False)])
def test_r_on_t(coupling_s, on_t):
    assert ("r_on_t" in kinds(run(WARM_UP + "VNNN", coupling_s=coupling_s).alarms)) == on_t


@pytest.mark.parametrize(
    ("shape", "kind"),
    [
        ({"qrs_ms": 160}, "wide_qrs"),
        ({"st_uv": 350}, "st_deviation"),
        ({"st_uv": -350}, "st_deviation"),
    ],
)
def test_conduction_and_st(shape, kind):
    assert kinds(run("N" * 40, **shape).alarms) == {kind}


def test_a_pause_is_not_asystole():
    waves, times = strip("N" * 40)
    waves[round((times[20] - 0.3) * 250) : round((times[23] - 0.3) * 250)] = 0
    assert kinds(Run(waves, 250, brady_bpm=30).alarms) == {"pause"}


def test_a_new_shape_after_the_electrodes_were_off_is_not_ventricular():
    before, after = strip("N" * 60)[0], -strip("N" * 30, qrs_ms=110)[0]
    found = Run(np.r_[before, np.full(15 * 250, LEAD_OFF), after], 250)
    labels = "".join(beat.label for beat in found.beats)
    assert set(labels) <= {"N", "Q"} and labels.count("Q") <= 3  # until its rate is known


def test_one_clean_lead_outweighs_a_noisy_one():
    labels = WARM_UP + "VNNN" * 8
    waves, _ = strip(labels)
    t = np.arange(len(waves)) / 250
    motion = 12 * np.convolve(noise(t, 300, seed=3), np.ones(12) / 12, "same") * (t > 12)
    found = Run(np.column_stack([waves + motion, 0.6 * waves]), 250)
    assert "".join(beat.label for beat in found.beats).endswith("VNNN" * 7)


def test_the_shortest_asystole_that_can_be_set_is_not_hidden_by_its_group():
    shortest_ms = min(Settings.allowed["asystole_ms"])
    waves, times = strip(WARM_UP)
    found = Run(np.r_[waves, np.zeros(6 * 250)], 250, asystole_ms=shortest_ms)
    (alarm,) = found.alarms
    assert alarm.kind == "asystole"
    assert alarm.start / 250 - times[-1] <= shortest_ms / 1000 + 0.8


def test_a_sinus_p_wave_before_a_ventricular_beat_gives_it_no_pr_interval():
    waves, times = strip(WARM_UP + "VNNN", coupling_s=0.7)
    waves += humps(np.arange(len(waves)) / 250, times[20:21] - 0.22, 140, 100)
    beats = Run(waves, 250).beats
    assert (beats[20].label, beats[20].pr_ms, beats[20].waves[P_PEAK]) == ("V", None, None)
    assert beats[19].pr_ms is not None
