import re

import pytest
from ambeat.tools.main import main


@pytest.mark.parametrize("flags", ["", "--set rate_hz=500 --set trace_filter=subtraction"])
def test_finds_every_beat_and_the_alarms(capsys, monkeypatch, tmp_path, flags):
    monkeypatch.chdir(tmp_path)
    assert main(["demo", *flags.split()]) == 0
    printed = capsys.readouterr().out
    assert re.search(r"Found (\d\d+) of \1 generated beats, and 0 others", printed)
    alarms = re.findall(r" to \S+  (\w+) \(", printed)
    assert alarms == ["trigeminy", "brady", "tachy", "lead_off", "asystole"]
    assert "4 ventricular" in printed
    assert (tmp_path / "ambeat-demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["strip.txt", "file/strip.png"])
def test_a_picture_that_cannot_be_written_gets_one_line(capsys, tmp_path, name):
    (tmp_path / "file").touch()
    assert main(["demo", "--out", str(tmp_path / name)]) == 1
    assert len(capsys.readouterr().err.splitlines()) == 1
