import ambeat
import edfio
import numpy as np
import pytest
import wfdb
from ambeat.formats import read
from ambeat.formats.channels import AnyNumber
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
        ("x --bpm 351", "15 to 350"),
        ("x --bpm 72.5", "whole number"),
        ("x --rhythm svt --bpm 20", "120 to 300"),
        ("x --qrs-mv nan", "0.1 to 10"),
        ("x --rhythm waltz", "sinus"),
        ("x --hrv-ms 150", "--hrv-ms is too large"),
        ("x --leads 3", "give 12, or names"),
        ("x --leads II,V7", "no lead V7"),
        ("x --leads II,ii", "named twice"),
        ("x --axis-deg 200", "-180 to 180"),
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


@pytest.mark.parametrize("name", ["x.hea", "x.csv", "x.edf", "x.amb"])
def test_every_format_holds_twelve_leads_and_the_gap_of_one(tmp_path, name):
    (tmp_path / "s.txt").write_text("ambeat scenario 1\n4 axis_deg=0\n3 electrode_off=V3\n")
    assert generate(name, "--leads", 12, "--scenario", "s.txt") == 0
    recording = read(name, AnyNumber())
    assert " ".join(recording.leads) == "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6"
    expected_mv, _ = ambeat.generate(seconds=7, leads=12, axis_deg=0)
    expected_mv[2000:, 8] = np.nan
    np.testing.assert_allclose(recording.samples_mv(), expected_mv, atol=1e-6)


def test_leads_come_in_the_order_asked_for_and_a_patient_has_them_too():
    patient = ROOT / "tests/data/release-0.1.0/patient-waves.txt"
    assert (
        generate("x --leads v1,AVR,ii --patient", patient) == generate("y --patient", patient) == 0
    )
    record = wfdb.rdrecord("x")
    assert record.sig_name == ["V1", "aVR", "II"]
    assert (record.p_signal[:, :2].min(axis=0) < -0.5).all()
    assert np.array_equal(record.p_signal[:, 2:], wfdb.rdrecord("y").p_signal)


@pytest.mark.parametrize(
    ("flags", "rhythm", "symbols"),
    [
        ("paced_dual --capture-loss-percent 40", "(P", "/^"),
        ("paced_atrial", "(P", "N"),
        ("ectopic_atrial", "(EAR", "N"),
        ("av_block_2", "(BII", "N"),
        ("junctional", "(NOD", "j"),
        ("idioventricular", "(IVR", "E"),
        ("torsades", "(VT", "V"),
        ("newborn", "(N", "N"),
    ],
)
def test_a_rhythm_has_its_label_and_its_symbols(flags, rhythm, symbols):
    assert generate("x --rhythm " + flags) == 0
    marks = wfdb.rdann("x", "atr")
    assert (marks.aux_note[0], set(marks.symbol[1:])) == (rhythm, set(symbols))


def test_each_step_of_a_scenario_is_marked_also_when_it_repeats(tmp_path):
    (tmp_path / "s.txt").write_text("ambeat scenario 1\n4 bpm=80\n3 ramp bpm=120 st_uv=-50\n")
    assert generate("x --scenario s.txt --seconds 11") == 0
    marks = wfdb.rdann("x", "mark")
    assert list(zip(marks.sample, marks.aux_note, strict=True)) == [
        (1, "step 1: 4 bpm=80"),
        (2000, "step 2: 3 ramp bpm=120 st_uv=-50"),
        (3500, "step 1: 4 bpm=80"),
    ]
    assert generate("x") == 0
    assert not (tmp_path / "x.mark").exists()


@pytest.mark.parametrize(
    ("flags", "idle"),
    [
        ("--rhythm qrs_test --spike-mv 5 --width-ms 70", ["--spike-mv"]),
        ("--rhythm vf --bpm 100 --st-mv 0.2 --seed 3", ["--bpm", "--st-mv"]),
        ("--morphology mcsharry --t-mv 0.5", ["--t-mv"]),
        ("--rhythm af --patient p.txt", ["--patient"]),
        ("--mains-hz 60", ["--mains-hz"]),
        ("--electrode-off v1", ["--electrode-off"]),
        ("--electrode-off v1 --leads 12", []),
        ("--rhythm sinus --bpm 72 --qrs-mv 1 --patient p.txt", []),
        ("--bpm 40 --hrv-ms 150", []),
        ("--spike-mv 5 --bpm 90 --scenario s.txt", ["--bpm"]),
    ],
)
def test_a_flag_takes_effect_or_warns(capsys, tmp_path, flags, idle):
    (tmp_path / "p.txt").write_text("ambeat patient 1\nduration qt 0.5 0 0\n")
    (tmp_path / "s.txt").write_text("ambeat scenario 1\n20 bpm=60\n5 rhythm=paced\n")
    assert generate("x " + flags) == 0
    said = [f"ambeat: warning: {flag} has no effect on this signal" for flag in idle]
    assert capsys.readouterr().err.splitlines() == said
