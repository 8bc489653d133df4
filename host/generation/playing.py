"""Playing a signal, or a scenario that starts from it, block by block."""

from array import array
from collections.abc import Iterator

from ambeat_core.samples import words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.scenario import Player

_BLOCK_S = 5


def blocks(generator: Generator, steps: list, length: int) -> Iterator["array[int]"]:
    """Yield `length` frames of the scenario's `steps`, or of the generator's own signal."""
    source = Player(generator, steps, generator.signal) if steps else generator
    while frames := min(_BLOCK_S * generator.rate_hz, length - generator.now):
        block = words(frames * len(generator.leads))
        source.fill(block, frames)
        yield block


def step_line(step: tuple) -> str:
    """Return a step as a scenario file has it."""
    seconds, ramps, changes = step
    settings = [f"{name}={value}" for name, value in changes.items()]
    return " ".join([str(seconds), *["ramp"] * ramps, *settings])
