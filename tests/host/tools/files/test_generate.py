import edfio
import numpy as np
import pytest
import wfdb
from ambeat.formats import read
from ambeat.tools.main import main
from wfdb import processing

from tests.support import ROOT

SCENARIO = ROOT / "tests/data/scenario-v1.txt"


@pytest.fixture(autouse=True)
def _in_scratch(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def generate(line, *more):
    return main(["generate", *line.split(), *map(str, more)])


@pytest.mark.parametrize(
    ("bpm", "morphology"), [(40, "shorten"), (72, "shorten"), (150, "shorten"), (72, "mcsharry")]
)
def test_wfdb_finds_the_beats_and_intervals(bpm, morphology):
    line = f"x --rhythm sinus --bpm {bpm} --qrs-mv 1.5 --seconds 30 --fs 360"
    assert generate(line, "--morphology", morphology) == 0
    record, marks = wfdb.rdrecord("x"), wfdb.rdann("x", "atr")
    mv, beats = record.p_signal[:, 0], marks.sample[1:]
    assert (record.fs, marks.fs, len(mv), marks.aux_note[0]) == (360, 360, 10_800, "(N")
    assert marks.symbol == ["+"] + ["N"] * (bpm // 2)
    assert mv[beats] == pytest.approx(1.5)
    found = processing.xqrs_detect(mv, 360, verbose=False)
    found, beats = (samples[(samples > 90) & (samples < 10_710)] for samples in (found, beats))
    assert found == pytest.approx(beats, abs=2)
    assert np.diff(found) == pytest.approx(360 * 60 / bpm, abs=1)


def test_wave_limits_enclose_all_that_is_drawn():
    assert generate("x.hea --bpm 60 --fs 1000") == 0
    mv, marks = wfdb.rdrecord("x").p_signal[:, 0], wfdb.rdann("x", "wave")
    assert "".join(marks.symbol) == "(p)(N)(t)" * 10
    assert marks.num[:9].tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2]
    for onset, peak, end in marks.sample.reshape(-1, 3):
        assert mv[peak] == mv[onset:end].max() > 0
        mv[onset : end + 1] = 0
    assert not mv.any()


@pytest.mark.parametrize("name", ["x.csv", "x.edf", "x.amb"])
def test_every_format_holds_the_scenario(name):
    assert generate("x --scenario", SCENARIO) == generate(name, "--scenario", SCENARIO) == 0
    if name == "x.edf":
        lead = edfio.read_edf(name).signals[0]
        mv = np.where(lead.digital > lead.digital_min, lead.data, np.nan)[:, np.newaxis]
    else:
        mv = read(name).samples_mv()
    np.testing.assert_allclose(mv, wfdb.rdrecord("x").p_signal, atol=1e-6)
    marks = wfdb.rdann(name, "atr")  # x.atr stays the record's
    rhythms = [(at // 500, note) for at, note in zip(marks.sample, marks.aux_note) if note]
    assert rhythms == [(0, "(N"), (20, "(ASYS"), (24, "(N"), (30, "(U")]
    assert np.flatnonzero(np.isnan(mv)).tolist() == list(range(marks.sample[-1], 16_000))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_scenario_saved_on_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "s.txt").write_text(SCENARIO.read_text() + "# µV", encoding, newline="\r\n")
    assert generate("a --scenario s.txt") == generate("b --scenario", SCENARIO) == 0
    assert (tmp_path / "a.dat").read_bytes() == (tmp_path / "b.dat").read_bytes()


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("x --bpm 301", "30 to 300"),
        ("x --bpm 72.5", "whole number"),
        ("x --rhythm svt --bpm 20", "120 to 300"),
        ("x --qrs-mv nan", "0.1 to 10"),
        ("x --rhythm waltz", "sinus"),
        ("x --hrv-ms 150", "--hrv-ms is too large"),
        ("x --fs inf", "100 to 10000"),
        ("x --seconds 0", "0.01 to"),
        ("x --scenario none.txt", "none.txt"),
        ("x.wav", ".edf"),
        ("no/x", "folder that exists"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(capsys, tmp_path, line, advice):
    assert generate(line) == 1
    (message,) = capsys.readouterr().err.splitlines()
    assert advice in message
    assert not list(tmp_path.iterdir())


def test_a_failure_leaves_the_old_files(monkeypatch, tmp_path):
    def fail(*_):
        raise OSError(28, "No space left on device")

    assert generate("x") == 0
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    monkeypatch.setattr("ambeat.generation.writer.convert", fail)
    assert generate("x --bpm 100") == 1
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
