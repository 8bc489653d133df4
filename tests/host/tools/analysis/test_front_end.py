"""The setting `front_end`, from the board through its recordings and its stream to the PC."""

import json

import ambeat
import pytest
from ambeat.formats import read
from ambeat.link.capture import Capture
from ambeat.link.reader import Reader
from ambeat.sim.device import Device, playing
from ambeat.tools.main import main
from ambeat_core.app.app import App
from ambeat_core.app.store import SettingsStore

from tests.support import ROOT


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """The card's file and the saved stream, of an ST elevation behind the module."""
    folder = tmp_path_factory.mktemp("board")
    device = Device(folder, playing(((60, "st_deviation", 72),)))
    device.ad8232 = True
    device.app.change({"front_end": "ad8232", "recording": 1})
    del device.serial.to_pc[:]
    reader, capture = Reader(), Capture(folder / "stream.amb", None, lambda _: None)
    for second in range(30):
        device.run(1)
        for message in reader.feed(device.serial.to_pc):
            capture.add(message, second)
        del device.serial.to_pc[:]
    assert "st_deviation" in device.app.annunciator.standing
    device.app.stop()
    capture.close()
    return {"card": max(device.card.glob("*.amb")), "stream": capture.paths[-1]}


def alarms(capsys, *words):
    assert main(["analyze", "--json", *map(str, words)]) == 0
    return [alarm["kind"] for alarm in json.loads(capsys.readouterr().out)["alarms"]]


@pytest.mark.parametrize("source", ["card", "stream"])
def test_the_pc_follows_the_recording_unless_told_otherwise(recorded, source, capsys):
    path = recorded[source]
    assert alarms(capsys, path, "--set", "st_uv=250") == ["st_deviation"]
    assert alarms(capsys, path, "--set", "st_uv=250", "--set", "front_end=none") == []
    assert [a.kind for a in ambeat.analyze(read(path), st_uv=250).alarms] == ["st_deviation"]


def test_the_report_follows_the_recording(recorded, tmp_path):
    assert main(["report", str(recorded["card"]), "--out", str(tmp_path / "r.html")]) == 0
    assert "the ST level is +" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("always")
def test_compress_keeps_it_and_convert_says_that_it_cannot(recorded, tmp_path, capsys):
    assert main(["compress", str(recorded["card"]), str(tmp_path / "small.amb")]) == 0
    assert read(tmp_path / "small.amb").front_end == "ad8232"
    assert main(["convert", str(recorded["card"]), str(tmp_path / "plain.csv")]) == 0
    assert "--set front_end=ad8232" in capsys.readouterr().err


def test_an_older_recording_has_none():
    assert read(ROOT / "tests/data/lossless-v1.amb").front_end == "none"


def test_the_board_sets_it_unless_its_owner_has_chosen_what_the_board_allows(tmp_path):
    board = Device(tmp_path).app.board

    def booted(*front_ends):
        board.front_ends = front_ends
        app = App(board, SettingsStore(board.system.root))
        app.start()
        return app

    app = booted("ad8232", "none")
    assert app.settings.front_end == "ad8232"
    app.change({"front_end": "none"})
    app = booted("ad8232", "none")
    assert app.settings.front_end == "none"
    app.change({"front_end": "ad8232"})
    app = booted("none")
    assert app.settings.front_end == "none"
    with pytest.raises(ValueError, match="cannot be ad8232 here"):
        app.change({"front_end": "ad8232"})
