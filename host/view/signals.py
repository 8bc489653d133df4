"""The generator panel, and the signals that the simulated board can be given."""

from array import array
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np
from ambeat_core.samples import MISSING, words
from ambeat_core.synth import demo
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.scenario import Player
from ambeat_core.synth.signal import LEADS, RHYTHMS, Signal, lead_named

from ..analysis import core_blocks
from ..analysis.kinds import name_of
from ..common.errors import AmbeatError
from ..common.files import unused_name
from ..formats import Recording
from ..generation.leads import chosen_leads
from ..sim.device import Source
from ..sim.parts import Fill
from .asking import choice, number, text

_PREVIEW_HZ = _SAVED_HZ = 500
_PREVIEW_S = 6
_LONGEST_SAVED_S = 3600  # the page waits for the file
_FORMATS = (".hea", ".edf", ".csv", ".amb")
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
    return {"fields": fields, "rates": RHYTHMS, "leads": LEADS}


def preview(asked: dict) -> dict:
    """Return the first seconds in µV of the `lead` of a signal, and all its settings."""
    lead = lead_named(text(asked, "lead") or "II")
    signal = chosen({name: value for name, value in asked.items() if name != "lead"})
    block = words(_PREVIEW_S * _PREVIEW_HZ)
    Generator(_PREVIEW_HZ, signal, leads=(lead,)).fill(block, len(block))
    levels_uv = [level if level > MISSING else None for level in block]
    return {"span_s": _PREVIEW_S, "uv": levels_uv, "settings": signal.as_dict()}


def save(asked: dict, folder: Path) -> dict:
    """Write `seconds` of a `signal` to a new file, as `ambeat generate` does, and name the files."""
    from ..generation.writer import generate

    if not isinstance(values := asked.get("signal", {}), dict):
        raise AmbeatError("signal is unreadable; give its settings by name")
    seconds, leads = number(asked, "seconds"), chosen_leads(text(asked, "leads") or "II")
    if not 1 <= seconds <= _LONGEST_SAVED_S:
        raise AmbeatError(
            f"cannot save {seconds:g} s; give 1 to {_LONGEST_SAVED_S}, or use ambeat generate"
        )
    signal, ending = chosen(values), choice(asked, "format", _FORMATS)
    # The annotations take the name of the signal's file without its ending.
    name = f"{signal.rhythm}-{datetime.now().astimezone():%Y%m%d-%H%M%S}.atr"
    out = unused_name(folder / name).with_suffix(ending)
    files = generate(out, _SAVED_HZ, round(seconds * _SAVED_HZ), signal, [], leads=leads)
    return {"files": list(map(str, files))}


def scenario_source(steps: list) -> Source:
    """Play a scenario's steps again and again."""

    def source(rate_hz: int, leads: int) -> Fill:
        return Player(Generator(rate_hz, Signal(), leads=demo.LEADS[:leads]), steps, Signal()).fill

    return source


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
