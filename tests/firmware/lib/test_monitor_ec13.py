"""Tests modelled on ANSI/AAMI EC13 and IEC 60601-2-27. Each starts a cold monitor."""

import numpy as np
import pytest
from scipy import signal

from tests.support.monitoring import RATES_HZ, Run
from tests.support.signals import beat_times, clock, ecg, humps, pulses, sine, triangles

pytestmark = pytest.mark.parametrize("rate_hz", RATES_HZ)


@pytest.mark.parametrize("height_uv", [500, 2000, 5000, -500, -5000])
@pytest.mark.parametrize("width_ms", [40, 70, 100, 120])
def test_detects_the_whole_range_of_amplitude_and_width(rate_hz, height_uv, width_ms):
    for bpm in (30, 80, 200):
        truth = beat_times(bpm, 20)
        Run(triangles(clock(20, rate_hz), truth, height_uv, width_ms), rate_hz).assert_beats(truth)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("shape", "height_uv", "width_ms"),
    [
        (triangles, 150, 70),
        (triangles, 150, 100),
        (triangles, 150, 120),
        (triangles, 1000, 10),
        (pulses, 1000, 10),
    ],
)
def test_does_not_detect_tiny_beats_or_spikes(rate_hz, sign, shape, height_uv, width_ms):
    # At 79 bpm the waves meet the sampling instants in every phase.
    waves = shape(clock(30, rate_hz), beat_times(79, 30), sign * height_uv, width_ms)
    Run(waves, rate_hz).assert_beats([])


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize(("notch", "peak_to_peak_uv"), [(True, 1000), (False, 100)])
def test_detects_through_mains(rate_hz, mains_hz, notch, peak_to_peak_uv):
    t, truth = clock(20, rate_hz), beat_times(80, 20)
    waves = triangles(t, truth, 500, 100) + sine(t, mains_hz, peak_to_peak_uv / 2)
    Run(waves, rate_hz, mains_hz=mains_hz if notch else 0).assert_beats(truth)


def test_detects_through_drift(rate_hz):
    t, truth = clock(40, rate_hz), beat_times(80, 40)
    drift = 2000 * signal.sawtooth(2 * np.pi * 0.1 * t, width=0.5)
    run = Run(triangles(t, truth, 500, 100) + drift, rate_hz)
    run.assert_beats(truth)
    run.assert_rate(80, 1, from_s=10)


@pytest.mark.parametrize("offset_uv", [300_000, -300_000])
def test_detects_on_an_electrode_offset(rate_hz, offset_uv):
    truth = beat_times(80, 20)
    Run(triangles(clock(20, rate_hz), truth, 500, 100) + offset_uv, rate_hz).assert_beats(truth)


@pytest.mark.parametrize("bpm", [50, 80])
@pytest.mark.parametrize("t_wave_uv", [400, 800, 1200])
def test_does_not_count_a_tall_t_wave(rate_hz, bpm, t_wave_uv):
    t, truth = clock(30, rate_hz), beat_times(bpm, 29.5)
    # QT is 350 ms from the QRS onset, so a T wave of 180 ms peaks 210 ms after R.
    waves = triangles(t, truth, 1000, 100) + humps(t, truth + 0.21, t_wave_uv, 180)
    Run(waves, rate_hz).assert_beats(truth)


@pytest.mark.parametrize("bpm", [30, 40, 60, 100, 140, 180, 200, 250, 280, 300])
def test_reads_30_to_300_bpm(rate_hz, bpm):
    truth = beat_times(bpm, 30)
    run = Run(ecg(clock(30, rate_hz), truth), rate_hz)
    run.assert_beats(truth)
    run.assert_rate(bpm, max(1, bpm / 100), from_s=15)


@pytest.mark.parametrize("bpm", [40, 120])
def test_follows_a_step_from_80_bpm_within_11_s(rate_hz, bpm):
    truth = np.r_[beat_times(80, 20, start_s=0.5), beat_times(bpm, 40, start_s=20)]
    Run(ecg(clock(40, rate_hz), truth), rate_hz).assert_rate(bpm, 5, from_s=31)


@pytest.mark.parametrize(("name", "bpm"), [("aami3a", 80), ("aami3b", 60)])
def test_reads_the_bigeminy_waveforms(rate_hz, ecg_dir, name, bpm):
    recorded_mv = np.loadtxt(ecg_dir / "aami-ec13" / f"{name}.csv")
    waves = signal.resample_poly(recorded_mv * 1000, rate_hz, 720, padtype="line")
    Run(waves, rate_hz).assert_rate(bpm, max(5, bpm / 10), from_s=20)
