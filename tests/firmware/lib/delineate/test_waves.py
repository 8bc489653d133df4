"""Wave limits on signals whose limits are known."""

import numpy as np
import pytest
from ambeat.analysis import WAVES
from ambeat_core.events import P_PEAK, QRS_ON, T_END, T_PEAK

from tests.support.monitoring import RATES_HZ, Run
from tests.support.signals import beat_times, clock, humps, noise, sine, triangles

SECONDS = 20


def heart(rate_hz, peaks, pr_ms=160, qrs_ms=80, qt_ms=400, p_uv=150, t_uv=300):
    t = clock(SECONDS, rate_hz)
    on = peaks - qrs_ms / 2000
    t_ms = 0.4 * qt_ms
    p_waves = humps(t, on - np.asarray(pr_ms) / 1000 + 0.05, p_uv, 100)
    t_waves = humps(t, on + (qt_ms - t_ms / 2) / 1000, t_uv, t_ms)
    return p_waves + triangles(t, peaks, 1200, qrs_ms) + t_waves + noise(t, 5)


def settled(signal, rate_hz):
    beats = Run(signal, rate_hz).beats[6:-1]
    assert len(beats) >= 5
    return beats


def waves(beat):
    return dict(zip(WAVES, beat.waves, strict=True))


def assert_near(beats, name, expected, tolerance):
    values = [(vars(beat) | waves(beat))[name] for beat in beats]
    assert None not in values, name
    assert np.abs(np.subtract(values, expected)).max() <= tolerance, (name, values)


@pytest.mark.parametrize("rate_hz", [*RATES_HZ, 360])
@pytest.mark.parametrize(("pr_ms", "qrs_ms"), [(160, 80), (240, 140), (400, 100)])
def test_intervals_and_heights(rate_hz, pr_ms, qrs_ms):
    beats = settled(heart(rate_hz, beat_times(60, SECONDS), pr_ms, qrs_ms), rate_hz)
    assert_near(beats, "pr_ms", pr_ms, 15)
    assert_near(beats, "p_ms", 100, 25)
    assert_near(beats, "qrs_ms", qrs_ms, 25)
    assert_near(beats, "qt_ms", 400, 30)
    assert_near(beats, "p_uv", 150, 30)
    assert_near(beats, "r_uv", 1200, 150)
    assert_near(beats, "t_uv", 300, 40)
    assert_near(beats, "st_uv", 0, 40)


def test_an_inverted_lead_changes_only_the_signs():
    signal = heart(250, beat_times(70, SECONDS))
    for upright, inverted in zip(settled(signal, 250), settled(-signal, 250), strict=True):
        for name, value in waves(upright).items():
            # The filters round downwards, which can move a limit by a sample.
            sign, tolerance = (-1, 15) if name.endswith("_uv") else (1, 1)
            expected = pytest.approx(sign * value, abs=tolerance)
            assert waves(inverted)[name] == expected, name


@pytest.mark.parametrize(("bpm", "qt_ms"), [(35, 500), (120, 290), (200, 220), (300, 160)])
def test_the_t_window_follows_the_rate(bpm, qt_ms):
    beats = settled(heart(250, beat_times(bpm, SECONDS), qrs_ms=60, qt_ms=qt_ms, p_uv=0), 250)
    assert_near(beats, "qt_ms", qt_ms, 30)
    assert_near(beats, "qtc_ms", qt_ms * np.sqrt(bpm / 60), 45)
    assert {beat.pr_ms for beat in beats} == {None}


def test_a_biphasic_t_wave_ends_after_its_second_phase():
    peaks = beat_times(60, SECONDS)
    first_phase = humps(clock(SECONDS, 250), peaks + 0.14, -350, 120)
    beats = settled(heart(250, peaks, t_uv=250) + first_phase, 250)
    assert_near(beats, "qt_ms", 400, 30)


def test_a_slurred_s_wave_is_part_of_the_qrs():
    peaks = beat_times(60, SECONDS)
    s_wave = np.maximum(humps(clock(SECONDS, 250), peaks + 0.065, -800, 80), -400)
    assert_near(settled(heart(250, peaks, qrs_ms=60, qt_ms=440) + s_wave, 250), "qrs_ms", 135, 20)


@pytest.mark.parametrize("st_uv", [-250, 250])
def test_st_level(st_uv):
    peaks = beat_times(60, SECONDS)
    shift = st_uv * np.minimum(humps(clock(SECONDS, 250), peaks + 0.16, 4, 320), 1)
    assert_near(settled(heart(250, peaks) + shift, 250), "st_uv", st_uv, 30)


def test_pr_is_followed_from_beat_to_beat():
    peaks = beat_times(60, SECONDS)
    pr_ms = np.resize([160, 230, 280, 310], len(peaks))
    assert_near(settled(heart(250, peaks, pr_ms), 250), "pr_ms", pr_ms[6:-1], 15)


def test_absent_waves_are_not_guessed():
    beats = settled(heart(250, beat_times(60, SECONDS), p_uv=0, t_uv=0), 250)
    assert {(b.pr_ms, b.qt_ms, b.waves[P_PEAK], b.waves[T_PEAK]) for b in beats} == {(None,) * 4}


def test_fibrillation_is_seldom_taken_for_p_waves():
    t = clock(SECONDS, 250)
    peaks = np.cumsum(np.random.default_rng(0).uniform(0.6, 1.1, 21))
    beats = settled(heart(250, peaks, p_uv=0) + sine(t, 6.3, 40) + sine(t, 7.9, 25), 250)
    assert sum(beat.pr_ms is not None for beat in beats) <= len(beats) // 4


def test_the_last_t_wave_is_measured_when_the_stream_ends():
    last = Run(heart(250, beat_times(60, SECONDS, 0.3)), 250).beats[-1].waves
    assert 4 * (last[T_END] - last[QRS_ON]) == pytest.approx(400, abs=30)
