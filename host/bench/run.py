"""Choosing tests, and playing them to the monitor on the PC or on the emulated Pico."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np
from ambeat_core.samples import MISSING
from ambeat_core.settings import Settings
from ambeat_core.synth import scenario
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.signal import Signal

from ..analysis import analyze
from ..common.errors import AmbeatError
from ..formats import Recording
from ..generation.playing import blocks
from ..sim.chips.ad8232 import through_ad8232
from . import ec13, rhythms
from .trial import LEADS, Observation, Result, Trial

# A short test of each kind, since the emulator is slow.
EMULATED = (
    "detect/0.5mV/70ms/200bpm/up",
    "ignore/0.15mV/100ms/up/cold",
    "mains/50Hz/1mV/notch-on",
    "drift/4mV/ad8232",
    "tall-t/1.2mV/80bpm/cold",
    "rate/300bpm/triangle",
    "step/80-to-120bpm",
    "alarm/asystole",
    "alarm/vt/206bpm/1mV",
    "pacing/single/2mV/none/no-capture",
)
_OVERSAMPLING = 4  # an amplifier filters a pacing spike before it is sampled


def chosen(patterns: Sequence[str] = ()) -> list[Trial]:
    """Return the tests that any pattern names, or all. A pattern may leave off a name's last parts."""

    def fits(trial: Trial, pattern: str) -> bool:
        return fnmatchcase(trial.name + "/", pattern.rstrip("/") + "/*")

    trials = [*ec13.trials(), *rhythms.trials()]
    for pattern in patterns:
        if not any(fits(trial, pattern) for trial in trials):
            raise AmbeatError(f"no test is named {pattern}; ambeat bench --list prints the names")
    return [trial for trial in trials if any(fits(trial, pattern) for pattern in patterns or ["*"])]


def run(trial: Trial, settings: Mapping[str, int | str], emulated: bool = False) -> Result:
    """Play a test to a new monitor. The test's own settings prevail over the given ones."""
    own = {"leads": trial.leads, "front_end": trial.front_end, **trial.settings}
    monitor = Settings(**{**settings, **own})
    recording, true_beats_s, onset_s = played(trial, monitor.rate_hz)
    if not emulated:
        return trial.judge(Observation(analyze(recording, monitor), true_beats_s, onset_s))
    from ..sim.emulator.emulation import emulate

    emulation = emulate(recording, monitor)
    result = trial.judge(Observation(emulation.analysis, true_beats_s, onset_s))
    if lost := emulation.samples_lost:
        return result._replace(measured=f"{result.measured}; {lost} samples lost", passed=False)
    return result


def played(trial: Trial, rate_hz: int) -> tuple[Recording, list[float], float]:
    """Return a test's signal as the monitor gets it, its true beats, and its last step's onset."""
    steps = scenario.parse(["ambeat scenario 1", *trial.steps], Signal())
    seconds, leads = sum(step[0] for step in steps), LEADS[: trial.leads]
    fine = _OVERSAMPLING if trial.front_end == "ad8232" else 1
    fs, beats_s = fine * rate_hz, []
    generator = Generator(fs, Signal(), lambda beat: beats_s.append(beat.sample / fs), leads=leads)
    frames_uv = np.concatenate(list(blocks(generator, steps, seconds * fs))).reshape(-1, len(leads))
    frames_mv = np.where(frames_uv > MISSING, frames_uv / 1000, np.nan)
    frames_mv = (-frames_mv if trial.inverted else frames_mv) + trial.offset_mv
    if trial.front_end == "ad8232":
        frames_mv = through_ad8232(frames_mv, fs)[::fine]
    edges = np.flatnonzero(np.diff(np.isnan(frames_mv[:, 0]), prepend=False, append=False))
    recording = Recording(
        trial.name,
        rate_hz,
        len(frames_mv),
        leads,
        lambda start, stop: frames_mv[start:stop],
        front_end=trial.front_end,
        lead_off=tuple((start, stop) for start, stop in edges.reshape(-1, 2).tolist()),
    )
    return recording, beats_s, seconds - steps[-1][0]
