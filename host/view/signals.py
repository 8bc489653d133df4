"""The generator panel, and the signals that the simulated board can be given."""

from array import array
from collections.abc import Iterator

import numpy as np
from ambeat_core.samples import MISSING, words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.scenario import Player
from ambeat_core.synth.signal import RHYTHMS, Signal

from ..analysis import core_blocks
from ..analysis.kinds import name_of
from ..formats import Recording
from ..sim.device import Source
from ..sim.parts import Fill, on_every_lead

_PREVIEW_HZ = 500
_PREVIEW_S = 6
_REWIND_S = 2  # a gap, so that the join of a file's end to its start cannot pass for a beat


def chosen(values: dict) -> Signal:
    """Return the signal that the panel describes, or raise ValueError."""
    Signal().update(values)  # names an unknown setting, where keywords could raise TypeError
    return Signal(**values)


def form() -> dict:
    """Describe the generator's settings, for the panel to build its controls from."""
    fields = {
        name: {"value": getattr(Signal, name)}
        | (
            {"low": allowed[0], "high": allowed[-1]}
            if isinstance(allowed, range)
            else {"choices": {choice: name_of(str(choice)) for choice in allowed}}
        )
        for name, allowed in Signal.allowed.items()
    }
    return {"fields": fields, "rates": RHYTHMS}


def preview(signal: Signal) -> dict:
    """Return a signal's first seconds in µV, and all its settings."""
    block = words(_PREVIEW_S * _PREVIEW_HZ)
    Generator(_PREVIEW_HZ, signal).fill(block, len(block))
    levels_uv = [level if level > MISSING else None for level in block]
    return {"span_s": _PREVIEW_S, "uv": levels_uv, "settings": signal.as_dict()}


def scenario_source(steps: list) -> Source:
    """Play a scenario's steps again and again."""
    return lambda rate_hz, leads: on_every_lead(
        Player(Generator(rate_hz, Signal()), steps, Signal()).fill, leads
    )


def file_source(recording: Recording) -> Source:
    """Play a recording again and again. Leads that it lacks are missing."""
    own_leads = len(recording.leads)

    def source(rate_hz: int, leads: int) -> Fill:
        def chunks() -> Iterator[np.ndarray]:
            while True:
                for block in core_blocks(recording, rate_hz):
                    yield np.reshape(block, (-1, own_leads))
                yield np.full((_REWIND_S * rate_hz, own_leads), MISSING)

        coming = chunks()
        waiting = next(coming)

        def fill(block: "array[int]", frames: int) -> None:
            nonlocal waiting
            while len(waiting) < frames:
                waiting = np.concatenate([waiting, next(coming)])
            target = np.frombuffer(block, np.intc, frames * leads).reshape(frames, leads)
            target[:] = MISSING
            target[:, :own_leads] = waiting[:frames, :leads]
            waiting = waiting[frames:]

        return fill

    return source
