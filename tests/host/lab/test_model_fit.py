"""The Kalman fit of McSharry's model."""

import re

import numpy as np
import pytest
from ambeat.common.errors import AmbeatError
from ambeat.evaluation.studies.fit import KNOWN, bound_percent, errors_percent, integrated, noisy
from ambeat.formats import read
from ambeat.lab.model_fit import fit
from ambeat.tools.main import main


@pytest.mark.parametrize(("name", "sign"), list(zip(KNOWN, (1, -1), strict=True)))
def test_known_parameters_come_back_within_5_percent_through_noise_and_wander(name, sign):
    waves = np.array(KNOWN[name]) * [1, sign, 1]
    clean = sign * integrated(np.array(KNOWN[name]), 72, 1, 500, 120)
    wander = 0.15 * np.sin(2 * np.pi * 0.25 * np.arange(len(clean)) / 500)
    found = fit(noisy(clean, 20, 7) + wander + 3, 500)
    assert errors_percent(found, waves).max() < 5
    assert (found.denoised_mv - clean)[1000:-1000].std() < 0.03 * clean.std()


@pytest.mark.parametrize("name", KNOWN)
def test_without_noise_there_is_no_bias(name):
    waves = np.array(KNOWN[name])
    assert errors_percent(fit(integrated(waves, 60, 1, 500, 30), 500), waves).max() < 0.2


def test_twenty_minutes_make_up_for_noise_at_10_db():
    waves = np.array(KNOWN["Deep S, inverted T"])
    lead = noisy(integrated(waves, 60, 1, 500, 1200), 10, 1)
    assert errors_percent(fit(lead, 500), waves).max() < 3.5


def test_the_scatter_is_that_of_the_cramer_rao_bound():
    waves = np.array(KNOWN["McSharry's"])
    clean = integrated(waves, 72, 1, 250, 30)
    errors = [errors_percent(fit(noisy(clean, 25, seed), 250), waves) for seed in range(16)]
    bound = bound_percent(waves, 72, 25, 250, 30)
    ratios = np.array(errors)[:, bound > 0] / bound[bound > 0]
    assert 0.8 < np.sqrt(np.mean(ratios**2)) < 1.2


@pytest.mark.parametrize(
    ("flags", "most_percent"),
    [
        ("", 1),
        ("--bpm 130 --fs 360", 1),
        ("--hrv-ms 50", 1.5),
        ("--seconds 60 --breathing-percent 15", 1),
        ("--seconds 120 --muscle-mv 0.015 --wander-mv 0.3 --mains-mv 0.05", 2.5),
    ],
)
def test_the_generators_own_parameters_come_back_through_a_file(tmp_path, flags, most_percent):
    record, patient = str(tmp_path / "a"), tmp_path / "a.txt"
    assert main(["generate", record, "--morphology", "mcsharry", *flags.split()]) == 0
    assert main(["lab", "fit", record, "--out", str(patient)]) == 0
    found = np.array(re.findall(r"wave \w (\S+) (\S+) (\S+)", patient.read_text()), float)
    assert found == pytest.approx(np.array(KNOWN["McSharry's"]), rel=most_percent / 100)


def test_denoising_keeps_ectopic_beats_and_gaps(tmp_path):
    assert main(["generate", str(tmp_path / "a"), "--rhythm", "trigeminy", "--seconds", "30"]) == 0
    clean = read(tmp_path / "a").samples_mv()[:, 0]
    lead = noisy(clean, 15, 0)
    lead[7000:7500] = np.nan
    denoised = fit(lead, 500).denoised_mv
    assert np.array_equal(np.isnan(denoised), np.isnan(lead))
    assert np.nanstd(np.diff(denoised - clean)) < 0.3 * np.nanstd(np.diff(lead - clean))
    assert np.corrcoef(denoised[:6000], clean[:6000])[0, 1] > 0.95


@pytest.mark.parametrize("level", [0, np.nan])
def test_no_beats_is_a_clear_error(level):
    with pytest.raises(AmbeatError, match="too few"):
        fit(np.full(5000, level, float), 250)


def test_the_generator_plays_a_real_patients_beat(ecg_dir, tmp_path):
    record, patient = ecg_dir / "mitdb" / "109", tmp_path / "lbbb.txt"
    outputs = ["--out", patient, "--denoised", tmp_path / "d.hea", "--plot", tmp_path / "f.png"]
    assert main(["lab", "fit", str(record), "--seconds", "20", *map(str, outputs)]) == 0
    assert read(tmp_path / "d").length == 7200
    flags = re.findall("play with (.*)", patient.read_text())[0].split()
    copy = tmp_path / "copy"
    assert main(["generate", str(copy), "--patient", str(patient), "--fs", "360", *flags]) == 0
    beat = fit(read(record, 0).samples_mv(0, 7200)[:, 0], 360).mean_beat_mv
    played = np.lib.stride_tricks.sliding_window_view(read(copy).samples_mv()[:, 0], len(beat))
    assert (played - beat).std(axis=1).min() < 0.1 * beat.std()


@pytest.mark.parametrize("flags", ["--out a.dat", "--plot a.doc", "--start 99", "--seconds nan"])
def test_bad_flags_get_one_line_and_harm_nothing(tmp_path, monkeypatch, capsys, flags):
    monkeypatch.chdir(tmp_path)
    assert main(["generate", "a"]) == 0
    before = (tmp_path / "a.dat").read_bytes()
    assert main(["lab", "fit", "a", *flags.split()]) != 0
    assert capsys.readouterr().err.count("\n") == 1
    assert (tmp_path / "a.dat").read_bytes() == before
