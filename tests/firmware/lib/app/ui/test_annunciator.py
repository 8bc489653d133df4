"""Light and tone patterns, latching and silence."""

from itertools import groupby

import pytest
from ambeat.sim.parts import Buzzer, Lights
from ambeat_core.app.ui.annunciator import NOTICE, TURN_MS, Annunciator
from ambeat_core.events import LETHAL, MAJOR, MINOR, TECHNICAL


class Bench(Annunciator):
    def __init__(self, **alarms):
        self.lights, self.buzzer = Lights(), Buzzer()
        super().__init__(self.lights, self.buzzer)
        self.now_ms = 2**30 - 1000  # the tick counter wraps during every test
        for kind, priority in alarms.items():
            self.begin(kind, priority)

    def watch(self, seconds):
        """Return what was on in each turn."""
        seen = {"red": [], "yellow": [], "tone": []}
        for _ in range(seconds * 1000 // TURN_MS):
            self.poll(self.now_ms % 2**30)
            self.now_ms += TURN_MS
            seen["red"].append(self.lights.red)
            seen["yellow"].append(self.lights.yellow)
            seen["tone"].append(self.buzzer.pitch_hz > 0)
        return seen


def lengths_ms(turns, state=True):
    return [TURN_MS * len(list(run)) for on, run in groupby(turns) if on == state]


@pytest.mark.parametrize(
    ("priority", "light", "flashes_hz", "pulses", "pulse_ms"),
    [
        (LETHAL, "red", (1.4, 2.8), 10, (75, 200)),
        (MAJOR, "yellow", (0.4, 0.8), 3, (125, 250)),
        (TECHNICAL, "yellow", (0.4, 0.8), 3, (125, 250)),
    ],
)
def test_patterns(priority, light, flashes_hz, pulses, pulse_ms):
    seen = Bench(kind=priority).watch(8)
    assert flashes_hz[0] <= len(lengths_ms(seen[light])) / 8 <= flashes_hz[1]
    assert 0.2 <= sum(seen[light]) / len(seen[light]) <= 0.6
    tones = lengths_ms(seen["tone"])
    assert len(tones) == pulses
    assert pulse_ms[0] <= min(tones) <= max(tones) <= pulse_ms[1]


def test_lethal_pulses_are_grouped_three_and_two():
    gaps = lengths_ms(Bench(vf=LETHAL).watch(8)["tone"], False)
    assert gaps == [80, 80, 280, 80, 600, 80, 80, 280, 80, 5160]


@pytest.mark.parametrize(("priority", "pulses"), [(MINOR, 1), (NOTICE, 0)])
def test_the_lowest_priorities_are_steady(priority, pulses):
    seen = Bench(kind=priority).watch(20)
    assert all(seen["yellow"])
    assert len(lengths_ms(seen["tone"])) == pulses


def test_only_a_lethal_alarm_latches():
    bench = Bench(vf=LETHAL, tachy=MAJOR)
    bench.end("vf")
    bench.end("tachy")
    assert list(bench.standing) == ["vf"]
    assert any(bench.watch(8)["tone"])
    bench.acknowledge(30_000)
    assert not any(bench.watch(2)["red"])
    assert bench.lights.green


def test_silence_keeps_the_light_and_times_out():
    bench = Bench(vf=LETHAL)
    assert bench.acknowledge(30_000)
    seen = bench.watch(30)
    assert any(seen["red"])
    assert not any(seen["tone"])
    assert any(bench.watch(1)["tone"])


@pytest.mark.parametrize(
    ("first", "second", "breaks"),
    [(MAJOR, LETHAL, True), (LETHAL, LETHAL, True), (MINOR, MAJOR, True), (MAJOR, MINOR, False)],
)
def test_what_breaks_a_silence(first, second, breaks):
    bench = Bench(first=first)
    bench.acknowledge(30_000)
    bench.begin("second", second)
    assert any(bench.watch(1)["tone"]) == breaks
