import csv
import json
import subprocess
import sys

import numpy as np
import pytest
import wfdb
from ambeat.analysis import export
from ambeat.tools.main import main

from tests.support.records import pulses, write_record


@pytest.fixture
def record(tmp_path):
    signal_mv, peaks = pulses(360)
    return write_record(tmp_path / "r", signal_mv, 360, beats=peaks)


def analyze(*words):
    return main(["analyze", *map(str, words)])


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def beat_samples(record):
    marks = wfdb.rdann(str(record), "ambeat")
    return [at for at, symbol in zip(marks.sample, marks.symbol, strict=True) if symbol not in "+p"]


def test_summary(record, capsys):
    assert analyze(record) == 0
    text = capsys.readouterr().out
    assert "Beats       24 " in text
    assert "mean 75 bpm" in text
    assert "Alarms      none" in text


def test_explain_gives_the_measurements(record, capsys):
    assert analyze(record, "--explain", "--set", "tachy_bpm=60") == 0
    assert "tachycardia (major alarm): heart rate 75 bpm" in capsys.readouterr().out
    assert analyze(record, "--explain", "--json", "--set", "tachy_bpm=60") == 0
    found = json.loads(capsys.readouterr().out)
    assert [e["evidence"]["bpm"] for e in found["episodes"] if e["kind"] == "tachy"] == [75]
    assert (found["beats"][5]["rr_ms"], found["beats"][5]["p_on"]) == (800, None)


def test_one_bad_input_does_not_stop_the_others(record, capsys):
    assert analyze(record, "absent", "--json", f"{record}.hea", "--set", "tachy_bpm=60") == 1
    out, err = capsys.readouterr()
    first, second = map(json.loads, out.splitlines())
    assert (first["input"], first["fs"], first["duration_s"]) == (str(record), 360, 20)
    assert len(first["beats"]) == 24
    assert [(alarm["kind"], alarm["end_s"]) for alarm in first["alarms"]] == [("tachy", 20)]
    assert second == {**first, "input": f"{record}.hea"}
    assert err == "ambeat: absent: no such file or WFDB record; check the path\n"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--set brady_bpm", "no value"),
        ("--set colour=red", "unknown setting"),
        ("--set mains_hz=55", "mains_hz cannot be 55"),
        ("--set leads=2", "--channel"),
        ("--channel 0,V9", "no channel V9"),
        ("--fs 1", "1 Hz"),
        ("--out {}.hea", "cannot make this folder"),
    ],
)
def test_a_bad_flag_gets_one_line(record, capsys, flags, cause):
    assert analyze(record, *(word.format(record) for word in flags.split())) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_files_match_the_json_and_leave_the_record_alone(record, tmp_path, capsys):
    before = contents(tmp_path)
    assert analyze(record, "--json", "--out", tmp_path, "--set", "tachy_bpm=60") == 0
    samples = [beat["sample"] for beat in json.loads(capsys.readouterr().out)["beats"]]
    after = contents(tmp_path)
    assert after.items() >= before.items()
    assert after.keys() - before.keys() == {"r.ambeat", "r.beats.csv", "r.events.csv"}
    assert beat_samples(record) == samples
    rows = list(csv.DictReader(after["r.beats.csv"].decode().splitlines()))
    assert [int(row["sample"]) for row in rows] == samples
    assert (rows[0]["rr_ms"], rows[5]["rr_ms"], rows[5]["rate_bpm"]) == ("", "800", "75.0")
    assert b"\nalarm,tachy," in after["r.events.csv"]


@pytest.mark.filterwarnings("always:.*is taken")
def test_same_names_and_no_beats(record, tmp_path, capsys):
    flat = write_record(tmp_path / "other" / "r", np.zeros(5000))
    assert analyze(record, flat, "--out", tmp_path / "out") == 0
    assert len(beat_samples(tmp_path / "out" / "r")) == 24
    assert beat_samples(tmp_path / "out" / "r-2") == []
    assert "saved as r-2" in capsys.readouterr().err


@pytest.mark.filterwarnings("always:.*is taken")
def test_a_result_never_replaces_a_later_input(tmp_path):
    inputs = [tmp_path / "my ecg.csv", tmp_path / "my ecg.beats.csv"]
    for file in inputs:
        np.savetxt(file, pulses(250)[0])
    assert analyze(*inputs, "--fs", 250, "--out", tmp_path) == 0
    assert inputs[0].read_bytes() == inputs[1].read_bytes()


def test_a_full_disk_leaves_earlier_results_whole(record, tmp_path, monkeypatch, capsys):
    def fail(file, rows):
        file.write_text("half")
        raise OSError(28, "No space left on device")

    analyze(record, "--out", tmp_path / "out")
    before = contents(tmp_path / "out")
    monkeypatch.setattr(export, "_write_csv", fail)
    assert analyze(record, "--out", tmp_path / "out", "--fs", 500) == 1
    assert contents(tmp_path / "out") == before
    assert "No space left" in capsys.readouterr().err


@pytest.mark.parametrize("words", [["frobnicate"], ["analyze"], ["analyze", "r", "--fs", "fast"]])
def test_a_usage_error_is_one_line(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(words)
    assert capsys.readouterr().err.count("\n") == 1


@pytest.mark.parametrize("verb", [[], ["analyze"], ["evaluate"]])
def test_help_imports_nothing_heavy(verb):
    command = [sys.executable, "-X", "importtime", "-m", "ambeat", *verb, "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert result.stdout.startswith("usage: ambeat")
    assert "numpy" not in result.stderr
