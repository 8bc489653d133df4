"""The ECG that the long runs loop, and the checks of what a device made of it."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from ambeat_core.events import Alarm
from ambeat_core.samples import LEAD_OFF, words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.scenario import Player, parse
from ambeat_core.synth.signal import Signal

from ...common.errors import AmbeatError
from ...formats.amb.reader import AmbFile
from ..emulator.wiring import Frames

RATE_HZ = 250
# Seconds, a line of a scenario, and the alarm that must begin during it.
_STEPS = (
    (14, "rhythm=sinus bpm=72", None),
    (8, "rhythm=asystole", "asystole"),
    (10, "rhythm=sinus", None),
    (10, "rhythm=trigeminy", None),
    (4, "rhythm=sinus", None),
    (6, "ramp bpm=40", None),
    (14, "bpm=40", "brady"),
    (12, "ramp bpm=75", None),
    (11, "ramp bpm=128", None),
    (11, "bpm=128", "tachy"),
    (10, "ramp bpm=72", None),
    (10, "bpm=72", None),
    (10, "rhythm=vf", "vf"),
    (14, "rhythm=sinus", None),
    (6, "rhythm=lead_off", "lead_off"),
)
LOOP_S = sum(step[0] for step in _STEPS)
_LEAD_GAINS = (1.0, 0.6, -0.8)
_NOISE_UV = 10
_LIMIT_UV = 1400  # within the AD8232's range
_CHUNK_FRAMES = 1 << 20


def loop() -> Frames:
    """Return one pass of the script on three leads, with noise."""
    lines = ["ambeat scenario 1", *(f"{seconds} {line}" for seconds, line, _ in _STEPS)]
    count = LOOP_S * RATE_HZ
    block = words(count)
    Player(Generator(RATE_HZ, Signal()), parse(lines, Signal()), Signal()).fill(block, count)
    noise_uv = np.random.RandomState(0).normal(0, _NOISE_UV, (count, len(_LEAD_GAINS)))
    frames = np.clip(np.rint(np.outer(block, _LEAD_GAINS) + noise_uv), -_LIMIT_UV, _LIMIT_UV)
    frames[np.array(block) == LEAD_OFF] = LEAD_OFF
    return frames.astype(np.int32)


def scripted_alarms(duration_s: float) -> list[tuple[str, int, int]]:
    """Return each alarm's kind, and the seconds between which it must begin."""
    due, start_s = [], 0
    while True:
        for seconds, _, kind in _STEPS:
            if start_s + seconds > duration_s:
                return due
            if kind:
                due.append((kind, start_s, start_s + seconds))
            start_s += seconds


def missed_alarms(
    alarms: Iterable[Alarm], duration_s: float, first: int = 0
) -> list[tuple[str, int, int]]:
    """Return the scripted alarms that did not begin in time. The script began at sample `first`."""
    begun = {(alarm.kind, (alarm.start - first) // RATE_HZ) for alarm in alarms}
    return [
        (kind, start_s, end_s)
        for kind, start_s, end_s in scripted_alarms(duration_s)
        if not any((kind, second) in begun for second in range(start_s, end_s))
    ]


def wrong_frames(file: AmbFile, looped: Frames, count: int, first: int = 0) -> int:
    """Return how many of `count` frames from `first` on are absent or differ from the input."""
    wrong = count
    for start in range(0, count, _CHUNK_FRAMES):
        stored = file.digital(first + start, first + min(count, start + _CHUNK_FRAMES))
        played = looped[(start + np.arange(len(stored))) % len(looped)]
        wrong -= int((stored == played).all(axis=1).sum())
    return wrong


def only_recording(folder: Path) -> AmbFile:
    """Open the one file that an unbroken run leaves on the card."""
    paths = sorted(folder.glob("*.amb"))
    if len(paths) != 1:
        raise AmbeatError(f"the run left {len(paths)} recordings instead of one")
    return AmbFile(paths[0])
