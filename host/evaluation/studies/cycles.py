"""Cycles a sample for each stage of one-lead analysis, on the emulated Pico."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

import numpy as np
from ambeat_core.app.ui.annunciator import TURN_MS

from ...analysis import core_blocks
from ...api import generate
from ...formats import read
from ...image import build_image
from ...sim.emulator.flash import flash_image
from ...sim.emulator.pico import CLOCK_HZ, Pico
from ...sim.emulator.wiring import Frames
from ..tables import markdown
from .budgets import signal
from .corpus import mitdb

_RATE_HZ = 250
_LEARN_S = 8
_TIMED_S = 32
APP_FRAMES = 2 * TURN_MS * _RATE_HZ // 1000
P_WAVE_STAGES = {
    "P-wave network": "PWaveMarker.run",
    "Conduction, and its rules": "RhythmStage.marks SustainedRhythm.add_p_waves",
}
_STAGES = {
    "Filters": "Conditioner.run",
    "Slope scan": "SlopeScanner.run",
    "Beat decisions": "Detector.step",
    "Beat classes": "BeatClassifier.add",
    "Wave limits": "Delineator.measure",
    "VF and noise": "Waveform.tick",
    **P_WAVE_STAGES,
    "Other rules, and alarms": "RhythmStage.beat RhythmStage.tick SustainedRhythm.revise",
}
# `measure` prints the µs in `feed`, in collections, and in each stage.
_STOPWATCH = """
import gc
from time import ticks_diff, ticks_us
from ambeat_core.monitor import BeatClassifier, Conditioner, Delineator, Detector, Monitor
from ambeat_core.monitor import PWaveMarker, RhythmStage, Settings, SustainedRhythm, Waveform
from ambeat_core.samples import words
from ambeat_core.qrs.slope import SlopeScanner

OWNERS = (
    BeatClassifier, Conditioner, Delineator, Detector, PWaveMarker, RhythmStage, SlopeScanner,
    SustainedRhythm, Waveform,
)

def timed(method, spent, stage):
    def call(*arguments):
        began = ticks_us()
        result = method(*arguments)
        spent[stage] += ticks_diff(ticks_us(), began)
        return result
    return call

def play(feed, file, block, frames, spent):
    now, size = ticks_us, len(block)
    for done in range(0, frames, size):
        if done % 2500 == 0:
            began = now()
            gc.collect()
            spent[1] += ticks_diff(now(), began)
        file.readinto(block)
        began = now()
        feed(block, size)
        ended = now()
        spent[0] += ticks_diff(ended, began)

def measure(stages, block_frames, learn_frames, timed_frames):
    spent = [0] * (2 + len(stages))
    for stage, paths in enumerate(stages):
        for path in paths.split():
            owner_name, name = path.split(".")
            (owner,) = [owner for owner in OWNERS if owner.__name__ == owner_name]
            setattr(owner, name, timed(getattr(owner, name), spent, 2 + stage))
    feed, block = Monitor(Settings(), id).feed, words(block_frames)
    with open("input.bin", "rb") as file:
        play(feed, file, block, learn_frames, spent)
        spent[:] = [0] * len(spent)
        play(feed, file, block, timed_frames, spent)
    print(*spent)

main = measure  # a function that nothing names is left out of the image
"""


def run(data: Path, jobs: int) -> str:
    """Return the whole analysis on each signal, and then its stages on the busy one."""
    files, busy = firmware(), signal(1, _LEARN_S + _TIMED_S)
    records = mitdb(data, "unpaced")
    real = [a_sample(files, excerpt(record), APP_FRAMES)[0] for record in records]
    whole, collections = a_sample(files, busy, APP_FRAMES)
    wholes = {
        f"MIT-BIH, mean of {len(real)} records": fmean(real),
        "The cheapest of them": min(real),
        "The costliest of them": max(real),
        "Generated sinus rhythm, 75 bpm": a_sample(files, sinus(75), APP_FRAMES)[0],
        "Generated sinus rhythm, 150 bpm": a_sample(files, sinus(150), APP_FRAMES)[0],
        "The busy signal": whole,
        f"The busy signal, in blocks of {_RATE_HZ}": a_sample(files, busy, _RATE_HZ)[0],
        "Besides, a collection every 10 s": collections,
    }
    stages = a_sample(files, busy, _RATE_HZ, list(_STAGES.values()))[2:]
    parts = dict(zip(_STAGES, stages, strict=True))
    return _table("The whole analysis", wholes) + "\n\n" + _table("Stage", parts)


def firmware() -> dict[str, bytes]:
    """Return the installed core with the stopwatch, and without the app's start."""
    files = build_image("pico_ad8232", {"stopwatch": _STOPWATCH})
    del files["main.py"]
    return files


def sinus(bpm: int) -> Frames:
    """Return a clean sinus rhythm."""
    lead_mv, _ = generate("sinus", _LEARN_S + _TIMED_S, _RATE_HZ, bpm=bpm)
    return np.rint(1000 * lead_mv).astype(np.int32)


def excerpt(record: Path) -> Frames:
    """Return the start of a record's first lead, as the core takes it."""
    block = next(core_blocks(read(record, 0), _RATE_HZ))
    return np.array(block[: (_LEARN_S + _TIMED_S) * _RATE_HZ], np.int32)


def a_sample(
    files: dict[str, bytes], lead_uv: Frames, block_frames: int, stages: Sequence[str] = ()
) -> list[float]:
    """Return the cycles a sample for the analysis, for collections, and for each of `stages`."""
    frames = _TIMED_S * _RATE_HZ
    values = stages, block_frames, _LEARN_S * _RATE_HZ, frames
    with Pico(flash_image(files | {"input.bin": lead_uv.astype("<i4").tobytes()})) as pico:
        said = pico.execute(f"import stopwatch; stopwatch.main{values}").output
    return [int(us) * CLOCK_HZ / 1e6 / frames for us in said.split()]


def _table(title: str, counts: dict[str, float]) -> str:
    rows = [
        (name, f"{cycles:.0f}", f"{100 * cycles * _RATE_HZ / CLOCK_HZ:.1f}")
        for name, cycles in counts.items()
    ]
    return markdown((title, "Cycles a sample", "CPU, %"), rows)
