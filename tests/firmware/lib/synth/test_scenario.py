import pytest
from ambeat_core.samples import words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.patient import Patient
from ambeat_core.synth.scenario import Player, parse, timeline
from ambeat_core.synth.signal import Signal

from tests.support import ROOT

STEPS = parse((ROOT / "tests/data/scenario-v1.txt").read_text().splitlines(), Signal())


def test_a_version_1_file_keeps_its_meaning():
    assert [(seconds, s.rhythm, s.bpm, s.st_uv) for seconds, s in timeline(STEPS, Signal())] == [
        (10, "sinus", 60, 0),
        *((1, "sinus", bpm, 0) for bpm in range(63, 91, 3)),
        (4, "asystole", 72, 0),
        (6, "sinus", 72, -200),
        (2, "lead_off", 72, -200),
    ]


def test_output_does_not_depend_on_the_blocks():
    def play(frames):
        player = Player(Generator(250, Signal()), STEPS, Signal())
        block, samples = words(frames), []
        while len(samples) < 10_000:
            player.fill(block, frames)
            samples += block
        return samples[:10_000]

    assert play(37) == play(10_000)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("10 bpm=60", "line 1: .*ambeat scenario 1"),
        ("ambeat scenario 2", "line 1: version 2"),
        ("ambeat scenario 1", "no steps"),
        ("ambeat scenario 1\n\n# note\n5 bpm=351", "line 4: .*15 to 350"),
        ("ambeat scenario 1\n1.5 bpm=60", "line 2: .*whole seconds"),
        ("ambeat scenario 1\n5 sinus", "line 2: .*NAME=VALUE"),
        ("ambeat scenario 1\n5 bpm=60 bpm=70", "line 2: .*twice"),
        ("ambeat scenario 1\n5 pulse=60", "line 2: unknown setting"),
        ("ambeat scenario 1\n5\n9 ramp rhythm=svt", "line 3: .*in svt"),
    ],
)
def test_a_bad_scenario_is_explained(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text.splitlines(), Signal())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no values"),
        ("wave r 0 30 0.1", "wave p is missing"),
        ("wave r 0 30 0,1", "line 2: b cannot be 0,1"),
        ("wave r 0 30 0", "line 2: .*0.02 to 1"),
        ("wave p -60 1 0.1", "line 2: theta"),
        ("duration qt 0 0 4", "line 2: .*in seconds"),
        ("duration qt 0 0.4", "line 2: write"),
    ],
)
def test_a_bad_patient_is_explained(text, message):
    with pytest.raises(ValueError, match=message):
        Patient(["ambeat patient 1", text])
