"""When the ventricles stop, what goes on is no beat: a pacemaker's spikes, or the P waves."""

import numpy as np
import pytest
from ambeat.sim.chips.ad8232 import through_ad8232

from tests.support.monitoring import Run
from tests.support.signals import beat_times, bells, clock, noise, pulses, triangles


def assert_asystole_from_20_s(run, end_s):
    (alarm,) = [alarm for alarm in run.alarms if alarm.kind == "asystole"]
    assert 20 < alarm.start / run.rate_hz <= 25
    assert alarm.end / run.rate_hz == end_s


def through_the_module(fine_uv, rate_hz):
    """The module filters a signal at 4 kHz before it is sampled."""
    return 1000 * through_ad8232(fine_uv[:, None] / 1000, 4000)[:: 4000 // rate_hz, 0]


@pytest.mark.parametrize("rate_hz", [200, 250, 500])
@pytest.mark.parametrize(("spike_uv", "spike_ms"), [(4000, 1), (-8000, 2), (20_000, 2), (3000, 6)])
def test_spikes_without_capture_through_the_ad8232(rate_hz, spike_uv, spike_ms):
    t, spikes_s = clock(80, 4000), beat_times(70, 80)
    beats_s = spikes_s[spikes_s < 20] + 0.08
    heart = bells(t, beats_s, -1200, 140) + bells(t, beats_s + 0.24, 400, 240) + noise(t, 20)
    run = Run(through_the_module(heart + pulses(t, spikes_s, spike_uv, spike_ms), rate_hz), rate_hz)
    run.assert_beats(beats_s, within_ms=100)
    assert_asystole_from_20_s(run, 80)


@pytest.mark.parametrize("height_uv", [500, 5000])
def test_the_narrowest_complexes_through_the_ad8232_are_no_spikes(height_uv):
    t, beats_s = clock(20, 4000), beat_times(100, 20)
    run = Run(through_the_module(triangles(t, beats_s, height_uv, 40), 250), 250)
    run.assert_beats(beats_s, within_ms=30)


@pytest.mark.parametrize("notch_uv", [500, 700])
def test_a_notch_in_the_upstroke_makes_no_spike_of_a_narrow_complex(notch_uv):
    t, beats_s = clock(20, 250), np.arange(1, 19.5, 0.8)
    heart = triangles(t, beats_s, 1500, 32) + noise(t, 8)
    heart[np.rint(beats_s[4::5] * 250).astype(int) - 2] -= notch_uv
    Run(heart, 250).assert_beats(beats_s, within_ms=30)


@pytest.mark.parametrize(("p_uv", "qrs_uv"), [(300, 700), (400, 1000), (-500, 1500), (700, 2500)])
def test_tall_p_waves(p_uv, qrs_uv):
    t, atrial_s = clock(140, 250), beat_times(80, 140)
    beats_s = atrial_s[atrial_s < 20] + 0.17
    heart = triangles(t, beats_s, qrs_uv, 70) + bells(t, beats_s + 0.26, 280, 220) + noise(t, 8)
    run = Run(heart + bells(t, atrial_s, p_uv, 100), 250)
    run.assert_beats(beats_s, from_s=2)
    assert_asystole_from_20_s(run, 140)


def test_a_small_escape_rhythm_is_not_taken_for_the_p_waves():
    t, atrial_s = clock(60, 250), beat_times(80, 60)
    beats_s, escapes_s = atrial_s[atrial_s < 20] + 0.17, np.arange(22.1, 59, 1.5)
    heart = triangles(t, beats_s, 1200, 70) + bells(t, escapes_s, 700, 130) + noise(t, 8)
    Run(heart + bells(t, atrial_s, 350, 100), 250).assert_beats(np.r_[beats_s, escapes_s], from_s=2)
