"""Sanyal's methods, on signals whose truth is known."""

import numpy as np
import pytest
from ambeat.common.errors import AmbeatError
from ambeat.evaluation.studies.wavelets import count_beats
from ambeat.formats import read
from ambeat.lab.wavelets import delineate
from ambeat.lab.wavelets.condition import Filters, baseline_level, condition
from ambeat.lab.wavelets.fusion import agreed, find_points
from ambeat.lab.wavelets.haar import detect_r, direction_changes
from ambeat.lab.wavelets.pca import aligned, correlation, qrs_statistics
from ambeat.lab.wavelets.selection import rank_wavelets
from ambeat.tools.main import main

FS = 500
# Centre and half-width in s, and height in mV.
WAVES = {"p": (-0.16, 0.05, 0.15), "q": (-0.03, 0.015, -0.2), "r": (0, 0.025, 1)}
WAVES |= {"s": (0.03, 0.015, -0.3), "t": (0.26, 0.09, 0.3)}


def heart(beats_s, seconds, waves="pqrst", sizes=None):
    t = np.arange(seconds * FS) / FS
    signal = np.zeros(len(t))
    for index, beat_s in enumerate(beats_s):
        for centre_s, half_s, mv in map(WAVES.get, waves):
            phase = np.clip((t - beat_s - centre_s) / half_s, -1, 1)
            signal += mv * np.cos(np.pi * phase / 2) ** 2 * (1 if sizes is None else sizes[index])
    return signal[:, np.newaxis]


def test_wander_goes_and_a_gap_stays():
    assert [baseline_level(fs) for fs in (250, 360, 1000)] == [7, 8, 9]
    clean = heart(np.arange(0.5, 20, 0.7), 20)
    mixed = clean + np.sin(np.arange(len(clean)) / FS)[:, np.newaxis]
    mixed[5000:5010] = np.nan
    levelled, _ = condition(mixed, FS)
    assert np.array_equal(np.isnan(levelled), np.isnan(mixed))
    assert np.nanstd(levelled - clean) < 0.02


@pytest.mark.parametrize("smoothing", ["butterworth", "savgol"])
def test_smoothing_lowers_noise_and_moves_no_peak(smoothing):
    noise = np.random.default_rng(0).normal(0, 1, (2000, 1))
    assert condition(noise, FS, Filters(smoothing=smoothing))[1].std() < 0.75
    assert condition(heart([1], 2), FS, Filters(smoothing=smoothing))[1].argmax() == FS


def test_the_experiment_picks_a_long_wavelet_at_the_level_of_the_rule():
    best = rank_wavelets(250, ["db1", "db11"], [6, 7, 8])[0]
    assert best[:2] == ("db11", baseline_level(250))
    assert best.ecg_percent > 99


def test_a_symmetric_peak_with_a_level_top_is_a_turn():
    signal = np.array([0.0, 2, 3, 3, 2, 0])
    assert direction_changes(signal).tolist() == [0, 0, 2, 0, 0, 0]
    assert not direction_changes(signal, asymmetry=True).any()


@pytest.mark.parametrize("bpm", [35, 70, 180])
@pytest.mark.parametrize("sign", [1, -1])
def test_every_beat_is_found_and_none_in_a_pause(bpm, sign):
    beats_s = np.arange(0.2, 29.8, 60 / bpm)
    beats_s = beats_s[(beats_s < 10) | (beats_s > 16)]
    signal = sign * heart(beats_s, 30, "qrs") + np.random.default_rng(0).normal(0, 0.01, (15000, 1))
    peaks = detect_r(condition(signal, FS)[1][:, 0], FS)
    np.testing.assert_allclose(peaks, beats_s * FS, atol=1.5)


def ectopic_lead(fs):
    """Return bigeminy whose early beats are wide and point down, and every beat's time."""
    normal_s = np.arange(0.5, 29, 1.6)
    t = np.arange(30 * FS) / FS
    signal = heart(normal_s, 30)[:, 0]
    for beat_s in normal_s + 0.45:
        signal -= 1.3 * np.cos(np.pi / 2 * np.clip((t - beat_s) / 0.06, -1, 1)) ** 2
    signal = np.interp(np.arange(30 * fs) / fs, t, signal)
    signal += np.random.default_rng(0).normal(0, 0.005, len(signal))
    return condition(signal[:, np.newaxis], fs)[1], np.sort([*normal_s, *normal_s + 0.45])


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_early_wide_beats_of_the_other_polarity_are_found(fs):
    leads, beats_s = ectopic_lead(fs)
    np.testing.assert_allclose(detect_r(leads[:, 0], fs) / fs, beats_s, atol=0.01)


def test_such_a_beat_gets_its_own_limits_and_a_given_window_is_kept_to():
    leads, beats_s = ectopic_lead(FS)
    limits = np.array([(beat.qrs_on, beat.qrs_end) for beat in find_points(leads, FS)], float)
    np.testing.assert_allclose(limits[1::2] / FS, beats_s[1::2, None] + [-0.06, 0.06], atol=0.02)
    assert len(detect_r(leads[:, 0], FS, window_ms=700)) == len(beats_s) // 2


@pytest.mark.parametrize("bpm", [45, 70, 120, 180])
def test_a_t_wave_as_tall_as_r_is_no_beat(bpm):
    beats_s = np.arange(0.5, 29, 60 / bpm)
    signal = heart(beats_s, 30, "pqrs") + heart(beats_s, 30, "t") / WAVES["t"][2]
    np.testing.assert_allclose(detect_r(condition(signal, FS)[1][:, 0], FS), beats_s * FS, atol=2)


@pytest.mark.parametrize(("name", "errors"), [("100", 0), ("106", 2), ("208", 33)])
def test_detection_on_real_records_does_not_get_worse(ecg_dir, name, errors):
    counts = count_beats(ecg_dir / "mitdb" / name)[0]
    assert counts.missed + counts.false <= errors


def test_his_votes_tie_at_100_and_a_minority_is_refused():
    votes = [99, 99, 101, 99, 100, 120, 99, 99, 100, 101, 98, 100, 100, 94, 100, 99, 98, 100, 100]
    assert agreed([*votes, 99]) == 100
    assert agreed([99, None, None]) is None


def test_64_leads_agree_on_eleven_points_though_some_are_noisy_or_flat():
    random = np.random.default_rng(1)
    beats_s = np.arange(0.6, 7.5, 0.8)
    leads = heart(beats_s, 8) * random.uniform(0.5, 2, 64) * random.choice([-1, 1], 64)
    leads += random.normal(0, 0.005, leads.shape)
    leads[:, :8] = random.normal(0, 0.5, (len(leads), 8))
    leads[:, 8:12] = 0
    points = np.array(find_points(condition(leads, FS)[1], FS), float) / FS
    true_s = [-0.21, -0.16, -0.11, -0.045, -0.03, 0, 0.03, 0.045, 0.17, 0.26, 0.35]
    np.testing.assert_allclose(points, beats_s[:, np.newaxis] + true_s, atol=0.016)


def test_what_is_absent_is_not_invented():
    beats = delineate(heart(np.arange(0.6, 9.5, 0.8), 10, "qrst"), FS, 0)
    assert len(beats) == 12
    assert all(beat.p_peak is None and beat.t_peak for beat in beats)
    for level in (0, 3, np.nan):
        assert delineate(np.full((5000, 2), level), FS, None) == []
    assert delineate(np.random.default_rng(0).normal(0, 0.1, (5000, 1)), FS, None) == []
    with pytest.raises(AmbeatError, match="only 3 whole beats"):
        qrs_statistics(heart([1, 2, 3], 4), FS)


def test_alignment_undoes_jitter():
    centres = FS * np.arange(1, 8) + np.array([0, 12, 0, -9, 1, 12, -2])
    assert np.diff(aligned(heart(range(1, 8), 9), centres, 30, 25)).tolist() == [FS] * 6


def breathing_heart():
    beats_s = np.arange(0.6, 39.5, 0.8)
    breath = np.sin(np.pi / 2 * np.arange(40 * FS) / FS)
    signal = heart(beats_s, 40, sizes=1 + 0.1 * np.sin(np.pi / 2 * beats_s))
    return signal + 0.2 * breath[:, np.newaxis], breath


def test_the_first_component_follows_breathing_derived_from_the_ecg():
    found = qrs_statistics(breathing_heart()[0] * [1, -0.5, 0], FS)
    assert found.temporal[2] is None
    assert found.spatio_temporal.variance_percent[0] > 99
    size = found.spatio_temporal.weights[:, 0]
    assert correlation(size, found.respiration) > 0.9
    assert correlation(size, found.bpm) is None


def test_the_topics_print_write_and_draw(tmp_path, capsys):
    signal, breath = breathing_heart()
    source, out, plot = (str(tmp_path / name) for name in ("in.csv", "out.csv", "plot.svg"))
    table = np.column_stack([signal, -breath])
    np.savetxt(source, table, "%.4f", ",", header="II (mV),Resp (mV)", comments="")
    given = [source, "--fs", str(FS), "--plot", plot]
    assert main(["lab", "pca", *given, "--respiration", "Resp"]) == 0
    first = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("| II"))
    assert float(first.split("|")[-2]) < -0.9
    assert main(["lab", "pca", *given, "--respiration", "Resp", "--start", "39.9999"]) == 1
    assert "lower --start" in capsys.readouterr().err
    assert main(["lab", "condition", source, out, *given[1:]]) == 0
    assert abs(np.corrcoef(read(out).samples_mv()[:, 0], breath)[0, 1]) < 0.05
    assert main(["lab", "wavelets", "--fs", "125", "--wavelet", "db11", "--plot", plot]) == 0
    assert "db11" in capsys.readouterr().out
    assert main(["lab", "condition", source, out, "--fs", "500", "--wavelet", "x"]) != 0
    assert "no wavelet x" in capsys.readouterr().err
