"""Cycles a sample for each stage of one-lead analysis, on the emulated Pico."""

from pathlib import Path

import numpy as np
from ambeat_core.app.annunciator import TURN_MS

from ...image import build_image
from ...sim.emulator.flash import flash_image
from ...sim.emulator.pico import CLOCK_HZ, Pico
from ..tables import markdown
from .budgets import signal

_RATE_HZ = 250
_LEARN_S = 8
_TIMED_S = 32
_APP_FRAMES = 2 * TURN_MS * _RATE_HZ // 1000
_STAGES = {
    "Filters": "Conditioner.run",
    "Slope scan": "SlopeScanner.run",
    "Beat decisions": "Detector.step",
    "Beat classes": "Classifier.classify",
    "Wave limits": "Delineator.measure",
    "P waves and AF": "Atria.add AtrialFibrillation.add",
    "VF and noise": "Waveform.tick Waveform.add",
    "Rules and alarms": "Facts.add Judge.beat Judge.tick",
    "The loop that calls them": "Monitor.feed",
}
# Prints the µs in `feed`, and then those in each stage, less any stage that it calls.
_SCRIPT = """
import gc, sys, ambeat_core
from time import ticks_us, ticks_diff

def named(name):
    (found,) = {getattr(part, name) for part in sys.modules.values() if hasattr(part, name)}
    return found

def timed(method, stage):
    def call(*arguments):
        entered = ticks_us()
        outer, inner[0] = inner[0], 0
        began = ticks_us()
        result = method(*arguments)
        spent[stage] += ticks_diff(ticks_us(), began) - inner[0]
        inner[0] = outer + ticks_diff(ticks_us(), entered)
        return result
    return call

def play(frames):
    total, feed, now, size = 0, monitor.feed, ticks_us, block_frames
    for done in range(0, frames, block_frames):
        if done % 2500 == 0:
            gc.collect()  # as the app does every 10 s
        file.readinto(block)
        began = now()
        feed(block, size)
        ended = now()
        total += ticks_diff(ended, began)
    return total

inner, spent = [0], [0] * len(stages)
for stage, methods in enumerate(stages):
    for path in methods.split():
        owner, name = path.split(".")
        owner = named(owner)
        setattr(owner, name, timed(getattr(owner, name), stage))
monitor = named("Monitor")(named("Settings")(), lambda event: None)
block = named("words")(block_frames)
with open("input.bin", "rb") as file:
    play(learn_frames)
    spent = [0] * len(stages)
    print(play(timed_frames), *spent)
"""


def run(data: Path, jobs: int) -> str:
    """Return a row for each stage. No database is needed."""
    files = build_image("pico_ad8232")
    del files["main.py"]
    files["input.bin"] = np.asarray(signal(1, _LEARN_S + _TIMED_S), "<i4").tobytes()
    flash = flash_image(files)
    stages = _cycles(flash, _RATE_HZ, list(_STAGES.values()))[1:]
    counts = dict(zip(_STAGES, stages, strict=True))
    for frames in (_RATE_HZ, _APP_FRAMES):
        counts[f"All, without stopwatches, in blocks of {frames}"] = _cycles(flash, frames, [])[0]
    rows = [
        (name, f"{cycles:.0f}", f"{100 * cycles * _RATE_HZ / CLOCK_HZ:.1f}")
        for name, cycles in counts.items()
    ]
    return markdown(("Stage", "Cycles a sample", "CPU, %"), rows)


def _cycles(flash: bytes, block_frames: int, stages: list[str]) -> list[float]:
    frames = _TIMED_S * _RATE_HZ
    values = stages, block_frames, _LEARN_S * _RATE_HZ, frames
    with Pico(flash) as pico:
        script = f"stages, block_frames, learn_frames, timed_frames = {values}{_SCRIPT}"
        return [int(us) * CLOCK_HZ / 1e6 / frames for us in pico.execute(script).output.split()]
