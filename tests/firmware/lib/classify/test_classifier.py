"""Classes, marks and intervals of beats in made-up rhythms."""

import numpy as np
import pytest
from ambeat_core.samples import MISSING

from tests.support.monitoring import RATES_HZ, Run
from tests.support.signals import beat_times, bells, clock, noise, pulses, sinus_beats

EVERY = beat_times(75, 40)


def labels(run):
    return "".join(beat.label for beat in run.beats)


def ventricular(t, peaks_s):
    return bells(t, peaks_s, -1600, 170) + bells(t, np.add(peaks_s, 0.28), 600, 240)


def paced(t, peaks_s, spike_uv=1500):
    return ventricular(t, peaks_s) + pulses(t, np.subtract(peaks_s, 0.08), spike_uv, 6)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("sign", [1, -1])
def test_an_early_broad_beat_is_ventricular(rate_hz, sign):
    t = clock(40, rate_hz)
    waves = sinus_beats(t, np.delete(EVERY, 20)) + ventricular(t, [EVERY[20] - 0.3])
    assert labels(Run(sign * waves, rate_hz)) == "N" * 20 + "V" + "N" * (len(EVERY) - 21)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_an_early_narrow_beat_without_the_sinus_p_wave_is_supraventricular(rate_hz):
    t, times = clock(40, rate_hz), np.r_[EVERY[:20], EVERY[20] - 0.28, EVERY[21:] - 0.2]
    waves = sinus_beats(t, times) + bells(t, [times[20] - 0.16], -220, 100)
    assert labels(Run(waves, rate_hz)) == "N" * 20 + "S" + "N" * (len(EVERY) - 21)


def test_an_ectopic_beat_waits_for_the_next_but_not_for_ever():
    t = clock(40, 250)
    run = Run(sinus_beats(t, EVERY[:20]) + ventricular(t, [EVERY[20] - 0.3]), 250, block_ms=0)
    assert labels(run) == "N" * 20 + "V"
    assert max(run.delays_s[5:20]) <= 0.4 < run.delays_s[20] <= 2.9


@pytest.mark.parametrize("missing", [1, 2, 3, 5, 20])
def test_a_missed_beat_does_not_make_the_next_ones_early(missing):
    waves = sinus_beats(clock(40, 250), np.delete(EVERY, missing))
    assert set(labels(Run(waves, 250))) == {"N"}


@pytest.mark.parametrize("start_ms", range(-60, 200, 20))
@pytest.mark.parametrize("gap", [False, True])
def test_a_start_or_a_gap_inside_a_beat_makes_no_ectopic_beat(start_ms, gap):
    waves, first = sinus_beats(clock(40, 250), EVERY), round(250 * EVERY[10] + start_ms / 4)
    if gap:
        waves[first - 300 : first] = MISSING
    assert not set(labels(Run(waves if gap else waves[first:], 250))) & set("SV")


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_mark_does_not_hop_between_equal_r_and_s_waves(rate_hz):
    t = clock(40, rate_hz)
    waves = bells(t, EVERY, 800, 50) + bells(t, EVERY + 0.035, -800, 50) + noise(t, 8)
    intervals_ms = [beat.rr_ms for beat in Run(waves, rate_hz).beats[1:]]
    assert np.abs(np.subtract(intervals_ms, 800)).max() <= 1


@pytest.mark.parametrize("rate_hz", [200, 250])
def test_intervals_are_finer_than_a_sample(rate_hz):
    true_ms = np.random.default_rng(0).uniform(780, 820, 45)
    run = Run(sinus_beats(clock(38, rate_hz), np.cumsum(true_ms) / 1000), rate_hz)
    errors_ms = [beat.rr_ms for beat in run.beats[1:]] - true_ms[1:]
    assert errors_ms.std() < 0.8  # whole samples would give 1.6 at 250 Hz


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_paced_beats_are_marked_and_make_a_paced_rhythm(rate_hz):
    t = clock(40, rate_hz)
    run = Run(sinus_beats(t, EVERY[:15]) + paced(t, EVERY[15:]), rate_hz)
    assert labels(run) == "N" * 15 + "Q" * (len(EVERY) - 15)
    assert [beat.paced for beat in run.beats] == [beat.label == "Q" for beat in run.beats]
    assert [episode.kind for episode in run.episodes] == ["sinus", "paced"]
    assert run.alarms == []


def test_the_paced_setting_can_rule_pacing_out():
    t = clock(40, 250)
    assert not any(beat.paced for beat in Run(paced(t, EVERY) + noise(t, 5), 250, paced="no").beats)


def test_a_broad_tachycardia_is_never_paced_whatever_the_setting():
    t, fast = clock(40, 250), beat_times(170, 40, start_s=EVERY[14] + 0.4)
    run = Run(sinus_beats(t, EVERY[:15]) + paced(t, fast, 500), 250, paced="yes")
    assert not any(beat.paced for beat in run.beats)
    assert "vt" in run.alarm_kinds()
