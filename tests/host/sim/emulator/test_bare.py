"""The bare Pico, which draws its own signal."""

from ambeat.image import build_image
from ambeat.link.reader import Reader, Samples
from ambeat.sim.emulator.flash import flash_image
from ambeat.sim.emulator.pico import CLOCK_HZ, Pico
from ambeat_core.samples import words
from ambeat_core.synth.demo import demo_player

SECONDS = 30  # through the ectopic beats and a ramp, which cost the most


def test_it_streams_the_demo_within_the_budgets():
    with Pico(flash_image(build_image("pico_bare"))) as pico:
        assert pico.run(20, lambda: pico.received)
        cycles = pico.cycles
        pico.run(SECONDS)
        assert pico.cycles - cycles <= 0.15 * SECONDS * CLOCK_HZ
        assert pico.heap_free_min >= 40 * 1024
        assert pico.stack_free_min() >= 512
        heard = Reader().feed(pico.read())
    streamed = [uv for message in heard if isinstance(message, Samples) for uv in message.block]
    expected = words(len(streamed))
    demo_player(250).fill(expected, len(expected))
    assert len(streamed) > (SECONDS - 1) * 250 and streamed == list(expected)
