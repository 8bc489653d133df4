"""The bare Pico, which draws its own signal."""

import pytest
from ambeat.image import build_image
from ambeat.link.reader import Reader, Samples
from ambeat.sim.emulator.bench import settings_files
from ambeat.sim.emulator.flash import flash_image
from ambeat.sim.emulator.pico import CLOCK_HZ, Pico
from ambeat_core.samples import words
from ambeat_core.synth.demo import LEADS, demo_player


# The ectopic beats come after 10 s and a ramp after 24 s. These cost the most.
@pytest.mark.parametrize(
    ("leads", "seconds", "cpu", "free_kb"), [(1, 30, 0.15, 40), (3, 15, 0.25, 25)]
)
def test_it_streams_the_demo_within_the_budgets(leads, seconds, cpu, free_kb):
    with Pico(flash_image(build_image("pico_bare") | settings_files({"leads": leads}))) as pico:
        assert pico.run(20, lambda: pico.received)
        cycles = pico.cycles
        pico.run(seconds)
        assert pico.cycles - cycles <= cpu * seconds * CLOCK_HZ
        assert pico.heap_free_min >= free_kb * 1024
        assert pico.stack_free_min() >= 512
        heard = Reader().feed(pico.read())
    streamed = [uv for message in heard if isinstance(message, Samples) for uv in message.block]
    expected = words(len(streamed))
    demo_player(250, LEADS[:leads]).fill(expected, len(expected) // leads)
    assert len(streamed) > (seconds - 1) * 250 * leads and streamed == list(expected)
