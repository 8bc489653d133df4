"""The kinds of signal on which beats have been lost, doubled or misplaced."""

import numpy as np
import pytest

from tests.support.monitoring import RATES_HZ, Run
from tests.support.signals import beat_times, bells, clock, ecg, humps, noise, pulses, sinus_beats


def garbage(t, random):
    """One of the things that a front end gives before it has settled."""
    size_uv = 10 ** random.uniform(2.5, 5.7) * random.choice([-1, 1])
    kinds = [
        lambda: size_uv * (t < 0.02),
        lambda: size_uv * np.exp(-t / random.uniform(0.01, 0.5)),
        lambda: random.normal(0, abs(size_uv), len(t)),
        lambda: size_uv * np.sign(np.sin(2 * np.pi * random.uniform(0.3, 8) * t)),
        lambda: size_uv * np.cumsum(random.normal(0, 0.1, len(t))),
        lambda: bells(t, beat_times(random.uniform(40, 280), t[-1], 0.1), size_uv, 80),
    ]
    return kinds[random.integers(len(kinds))]()


@pytest.mark.parametrize("seed", range(120))
def test_clean_beats_are_found_within_5_s_of_any_garbage(seed):
    random = np.random.default_rng(seed)
    rate_hz, bpm = int(random.choice(RATES_HZ)), random.uniform(45, 150)
    parts = [garbage(clock(random.uniform(0.1, 8), rate_hz), random) for _ in range(1 + seed % 3)]
    prefix = np.clip(np.concatenate(parts), -500_000, 500_000)
    end_s, truth = len(prefix) / rate_hz, beat_times(bpm, 15, random.uniform(0, 1))
    clean = ecg(clock(15, rate_hz), truth) * random.uniform(0.5, 2)
    run = Run(np.r_[prefix, clean], rate_hz)
    # Garbage can pass for fibrillation, and no beat is reported until that alarm has ended.
    quiet_s = max([end_s + 5, *(a.end / rate_hz for a in run.alarms if a.kind == "vf")])
    assert quiet_s < end_s + 10
    run.assert_beats(truth + end_s, from_s=quiet_s, within_ms=100)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("bpm", [90, 140, 200])
def test_finds_a_childs_complexes_of_40_ms(rate_hz, bpm):
    t, truth = clock(20, rate_hz), beat_times(bpm, 20)
    waves = bells(t, truth, 1200, 28) + bells(t, truth + 0.017, -300, 18) + noise(t, 8)
    Run(waves + humps(t, truth + 0.16, 200, 110), rate_hz).assert_beats(truth)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_t_wave_of_a_large_ventricular_beat_is_no_beat(rate_hz):
    t, every = clock(40, rate_hz), beat_times(70, 40)
    broad, normal = every[8::4] - 0.3, np.delete(every, np.s_[8::4])
    waves = 0.6 * sinus_beats(t, normal) + bells(t, broad, 2500, 170)
    run = Run(waves + bells(t, broad + 0.27, -1500, 260), rate_hz)
    run.assert_beats(np.r_[normal, broad])


def test_finds_small_beats_between_large_ectopic_ones():
    t, normal = clock(40, 250), beat_times(40, 40)
    broad = normal[3:-1] + 0.5
    waves = 0.25 * sinus_beats(t, normal) + bells(t, broad, -3000, 160)
    Run(waves + bells(t, broad + 0.27, 700, 240), 250).assert_beats(np.r_[normal, broad])


def test_finds_broad_slow_complexes():
    t, truth = clock(40, 250), beat_times(32, 40)
    waves = bells(t, truth, 900, 240) + bells(t, truth + 0.42, -250, 320) + noise(t, 8)
    Run(waves, 250).assert_beats(truth, within_ms=40)


def test_a_sharp_beat_under_the_floor_counts_if_it_repeats():
    t, truth = clock(30, 250), beat_times(70, 30)
    Run(0.12 * sinus_beats(t, truth), 250).assert_beats(truth, from_s=3)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("p_uv", [90, 160, 250])
@pytest.mark.parametrize("beats_s", [0, 10])
def test_p_waves_alone_are_no_beats(rate_hz, p_uv, beats_s):
    t, truth = clock(40, rate_hz), beat_times(75, beats_s)
    run = Run(ecg(t, truth) + bells(t, beat_times(75, 40) - 0.16, p_uv, 110), rate_hz)
    run.assert_beats(truth)
    assert "asystole" in run.alarm_kinds()


@pytest.mark.parametrize("spike_ms", [4, 8])
def test_a_pacing_spike_without_capture_is_no_beat(spike_ms):
    t, spikes = clock(40, 500), beat_times(70, 40)
    captured = spikes[spikes < 15] + 0.08
    waves = pulses(t, spikes, 2000, spike_ms) + bells(t, captured, -1200, 170) + noise(t, 8)
    run = Run(waves + bells(t, captured + 0.3, 400, 240), 500)
    run.assert_beats(captured, within_ms=100)
    assert "asystole" in run.alarm_kinds()


@pytest.mark.parametrize("leads", [2, 3])
@pytest.mark.parametrize("lost", [0, 1])
def test_the_other_leads_carry_on_when_one_goes_flat(leads, lost):
    t, truth = clock(40, 250), beat_times(75, 40)
    waves = sinus_beats(t, truth)[:, None] * [1.5, 0.5, -0.7][:leads]
    waves[(t > 15.3) & (t < 25.3), lost] = 0
    Run(waves, 250).assert_beats(truth)


def test_a_lead_of_loud_noise_costs_the_others_no_beat():
    t, truth = clock(40, 250), beat_times(75, 40)
    clean = sinus_beats(t, truth)
    Run(np.column_stack([noise(t, 400, 1), clean, noise(t, 30, 2)]), 250).assert_beats(truth, 3)
