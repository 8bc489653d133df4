"""The wiring files, and their description in docs/build.md."""

import re
import subprocess

import mpy_cross
import pytest
from ambeat.image import board_names, chip_of
from ambeat_core.samples import words
from ambeat_core.synth.demo import demo_player

from tests.support import PACKAGES, ROOT
from tests.support.hardware import Bench, build, drain


def documented_pins(heading):
    text = (ROOT / "docs" / "build.md").read_text("utf-8")
    section = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| `(\w+)` \| ([\d, ]+) \|", section, re.MULTILINE)
    return {name: tuple(map(int, pins.split(","))) for name, pins in rows}


@pytest.mark.parametrize("name", board_names())
def test_the_pin_table_is_the_wiring_and_no_pin_has_two_jobs(name):
    wired = Bench().load(f"ambeat_boards.{name}").PINS
    wired = {job: pins if isinstance(pins, tuple) else (pins,) for job, pins in wired.items()}
    shared = documented_pins("Both wired Pico boards") if name.startswith("pico_ad") else {}
    assert shared | documented_pins(name) == wired
    used = [pin for pins in wired.values() for pin in pins]
    assert len(used) == len(set(used))


@pytest.mark.parametrize("architecture", sorted({chip_of(b).architecture for b in board_names()}))
def test_every_file_compiles(architecture, tmp_path):
    for source in [
        *PACKAGES["ambeat_drivers"].glob("*.py"),
        *PACKAGES["ambeat_boards"].glob("*.py"),
    ]:
        arguments = (f"-march={architecture}", "-o", str(tmp_path / "out.mpy"), str(source))
        process = mpy_cross.run(*arguments, stderr=subprocess.PIPE)
        assert (process.communicate()[1], process.returncode) == (b"", 0)


def test_the_bare_pico_plays_the_scenario_on_time_and_again():
    bench, board = build("pico_bare")
    front_end = board.front_end()
    front_end.start()
    played = []
    for pause_ms in [39, 3, 958] * 200:
        bench.wait(1000 * pause_ms)
        played += [uv for (uv,) in drain(front_end)]
    expected = words(200 * 250)
    demo_player(250).fill(expected, len(expected))
    assert played == list(expected)
    front_end.stop()
    bench.wait(100_000)
    assert drain(front_end) == []


def test_every_drawn_patient_lead_has_its_resistor_and_the_fault_currents_follow():
    text = (ROOT / "docs" / "build.md").read_text("utf-8")
    drawn = "".join(text.split("```")[1::2])
    leads = re.findall(r"^ *(?:[+-] input|(?:left|right) (?:arm|leg))(.*)", drawn, re.MULTILINE)
    (ohms,) = {1000 * int(re.match(r" ── (\d+) kΩ", lead)[1]) for lead in leads}
    rows = re.findall(r"^\| `.*\| (\d) \| ([\d.]+) \| ([\d.]+) \|$", text, re.MULTILINE)
    assert len(leads) == 8 and len(rows) == 4
    for count, one_pin_ua, worst_ua in ((int(n), float(a), float(b)) for n, a, b in rows):
        splits_ohms = [ohms / high + ohms / (count - high) for high in range(1, count)]
        assert one_pin_ua == round(3.3e6 / splits_ohms[0], 1) <= 10
        assert worst_ua == round(5.25e6 / min(splits_ohms), 1) <= 50
