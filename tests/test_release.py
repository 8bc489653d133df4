"""What a release offered still works: its names, its files, and the calls in its manual.

When one of these fails, restore the old name or format. The files of a release never change.
"""

import json
import shutil
import subprocess
import sys
from configparser import ConfigParser

import ambeat
import numpy as np
import pytest
from ambeat.sim.device import Device, playing

from tests.support import ROOT, surface

RELEASES = sorted((ROOT / "tests" / "data").glob("release-*"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def released_names(release, part):
    parser = ConfigParser(delimiters=":", interpolation=None)
    parser.optionxform = str
    parser.read_string((release / "surface.ini").read_text(encoding="utf-8"))
    assert parser[part]
    return {subject: names.split() for subject, names in parser[part].items()}


@pytest.mark.parametrize("part", surface.PARTS)
def test_no_name_has_disappeared(release, part, tmp_path):
    present = surface.PARTS[part](tmp_path)
    released = released_names(release, part)
    assert [subject for subject in released if subject not in present] == []
    lost = [
        f"{subject}: {name}"
        for subject, names in released.items()
        for name in names
        if name not in present[subject]
    ]
    assert lost == []


def test_arguments_keep_their_places(release, tmp_path):
    present = surface.arguments(tmp_path)
    for call, names in released_names(release, "arguments").items():
        placed = [name for name in names if name != "**"]
        assert present[call][: len(placed)] == placed, call


def test_a_board_keeps_its_settings_and_its_log(release, tmp_path):
    then = json.loads((release / "flash.json").read_text(encoding="utf-8"))
    shutil.copytree(release / "flash", tmp_path / "flash")
    device = Device(tmp_path)
    settings = dict(pair.split("=") for pair in surface.ask(device, "set").split())
    assert {name: settings[name] for name in then["settings"]} == {
        name: str(value) for name, value in then["settings"].items()
    }
    *kept, boot = device.app.log.lines
    assert kept == then["log"]
    assert boot.endswith("Boot power")


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("scenario", "--scenario"),
        ("patient-waves", "--seconds 4 --patient"),
        ("patient-durations", "--seconds 4 --patient"),
    ],
)
def test_a_scenario_or_patient_gives_the_same_signal(release, name, flags, tmp_path):
    out = tmp_path / "now.amb"
    surface.run("generate", out, "--fs", 250, *flags.split(), release / f"{name}.txt")
    then_mv = ambeat.read(release / f"{name}.amb").samples_mv()
    np.testing.assert_allclose(ambeat.read(out).samples_mv(), then_mv, rtol=0, atol=0.005)


def test_the_manuals_simulated_board(tmp_path):
    device = Device(tmp_path / "board", playing(((20, "sinus", 72), (10, "asystole", 0))))
    device.run(27)
    device.press("next")
    device.broken.add("card")
    device.screenshot(tmp_path / "screen.png")
    assert "asystole" in surface.ask(device, "log")
    assert (tmp_path / "screen.png").read_bytes().startswith(b"\x89PNG")


def test_the_manuals_look_at_failures(tmp_path):
    from ambeat.evaluation.runner import Trial, pair_record

    surface.run("generate", tmp_path / "record", "--seconds", 310, "--fs", 250)
    pairing = pair_record(str(tmp_path / "record"), Trial(settings={"rate_hz": 200}))
    assert len([beat.sample for beat in (*pairing.missed, *pairing.false)]) <= 1


def python_m(*words):
    command = [sys.executable, "-m", *map(str, words)]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


@pytest.mark.parametrize(
    "command", ["ambeat.plots.gallery", "ambeat.plots.gallery --twelve-leads", "ambeat.sim.screens"]
)
def test_the_modules_that_draw_the_manuals_pictures(command, tmp_path):
    python_m(*command.split(), tmp_path / "picture.png")
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


# tests/host/sim/emulator/test_manual.py gives the emulator scripts to run.
@pytest.mark.parametrize("module", ["ambeat", "ambeat.sim.emulator", "ambeat.sim.endurance"])
def test_the_other_modules_that_run(module):
    assert python_m(module, "--help").startswith("usage:")
