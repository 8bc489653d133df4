"""The public functions, which `ambeat` exports. They check what a caller gives, and pass it on."""

import math
import os
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from ambeat_core.monitor import Monitor
from ambeat_core.samples import MISSING, words
from ambeat_core.settings import ALLOWED, Settings
from ambeat_core.synth.engine import Generator, Truth
from ambeat_core.synth.scenario import LONGEST_S
from ambeat_core.synth.signal import Signal
from numpy.typing import ArrayLike

from .. import analysis
from ..analysis import Alarm, Analysis, Beat, Episode, InputClock, core_block
from ..common.errors import AmbeatError
from ..formats import Recording, read
from ..formats.amb import compression
from ..formats.channels import MAX_LEADS
from ..formats.recording import Samples

__all__ = ["Stream", "analyze", "compress", "generate", "read"]

_Checked = TypeVar("_Checked")
# The span of a lead within a second or two. Amplifier noise alone exceeds the first, and no heart
# reaches the second.
_LEAST_SPAN_MV, _MOST_SPAN_MV = 0.008, 40
_LEAST_BEAT_MV = 0.1
_SPAN_S = 2


def analyze(
    signal: Recording | ArrayLike, fs: float | None = None, **settings: int | str
) -> Analysis:
    """Run the device's analysis on a recording, or on an array in mV sampled at `fs` Hz.

    An array is one lead, or frames by up to three leads; NaN is a gap. `settings` are the device's.
    """
    if "leads" in settings:
        raise AmbeatError("the number of leads follows the signal; leave out leads")
    recording = _recording(signal, fs, MAX_LEADS)
    if not isinstance(signal, Recording):
        _check_millivolts(recording)
    return analysis.analyze(recording, _checked(Settings, settings))


class Stream:
    """The device's analysis on samples as they arrive, at a whole `fs` of 200 to 500 Hz.

    An episode or alarm is returned when it begins, with `end_s` infinite, and again when it ends.
    The events do not depend on how the samples are cut into blocks.
    """

    def __init__(self, fs: float, leads: int = 1, **settings: int | str) -> None:
        rates_hz = ALLOWED["rate_hz"]
        if fs not in rates_hz:
            raise AmbeatError(
                f"a stream cannot run at {fs} Hz; resample it to a whole rate from "
                f"{rates_hz[0]} to {rates_hz[-1]} Hz"
            )
        if "rate_hz" in settings:
            raise AmbeatError("a stream is analysed at its own rate; leave out rate_hz")
        checked = _checked(Settings, {**settings, "rate_hz": int(fs), "leads": leads})
        clock = InputClock(fs, int(fs))
        self._leads = leads
        self._found: list[Beat | Episode | Alarm] = []
        self._monitor = Monitor(checked, lambda event: self._found.append(clock.convert(event)))
        self._finished = False

    def feed(self, samples_mv: ArrayLike) -> list[Beat | Episode | Alarm]:
        """Analyse one lead's next samples, or frames by leads, and return what they revealed."""
        frames = _frames(samples_mv)
        if self._finished:
            raise AmbeatError("this stream is finished; make a new one")
        if len(frames) and frames.shape[1] != self._leads:
            raise AmbeatError(
                f"the samples' shape is {np.shape(samples_mv)}; give (frames, {self._leads})"
            )
        self._monitor.feed(core_block(frames), len(frames))
        return self._take()

    def finish(self) -> list[Beat | Episode | Alarm]:
        """End the stream. Return the last beats, and the end of all that was open."""
        if not self._finished:
            self._finished = True
            self._monitor.finish()
        return self._take()

    def _take(self) -> list[Beat | Episode | Alarm]:
        found, self._found = self._found, []
        return found


def generate(
    rhythm: str = "sinus", seconds: float = 10, fs: float = 500, **settings: int | str
) -> tuple[Samples, list[tuple[int, str]]]:
    """Return one lead in mV from the device's generator, and each true beat's sample and class.

    `settings` are the generator's, such as `bpm` and `qrs_uv`.
    """
    if fs not in range(100, 10_001):
        raise AmbeatError(f"fs cannot be {fs}; give a whole number from 100 to 10000")
    if not 0.01 <= seconds <= LONGEST_S:
        raise AmbeatError(f"seconds cannot be {seconds}; give 0.01 to {LONGEST_S}")
    length = round(seconds * fs)
    beats: list[tuple[int, str]] = []

    def note(truth: Truth) -> None:
        if truth.sample < length:
            beats.append((truth.sample, truth.label))

    generator = Generator(int(fs), _checked(Signal, {**settings, "rhythm": rhythm}), note)
    signal_mv = np.empty(length)
    block = words(int(fs))
    for start in range(0, length, len(block)):
        frames = min(len(block), length - start)
        generator.fill(block, frames)
        signal_uv = np.asarray(block)[:frames]
        signal_mv[start : start + frames] = np.where(signal_uv > MISSING, signal_uv / 1000, np.nan)
    return signal_mv, beats


def compress(
    signal: Recording | ArrayLike,
    path: str | os.PathLike[str],
    fs: float | None = None,
    *,
    codec: str = "lossless",
    **options: float | str,
) -> None:
    """Write a recording, or an array in mV sampled at `fs` Hz, as an `.amb` file."""
    if not os.fspath(path).lower().endswith(".amb"):
        raise AmbeatError(f"{path}: does not end in .amb; name it so")
    compression.compress(_recording(signal, fs, math.inf), path, codec, **options)


def _checked(kind: Callable[..., _Checked], values: dict[str, int | str]) -> _Checked:
    plain = {k: int(v) if isinstance(v, np.integer) else v for k, v in values.items()}
    try:
        return kind(**plain)
    except ValueError as error:
        raise AmbeatError(str(error)) from error


def _recording(signal: Recording | ArrayLike, fs: float | None, most_leads: float) -> Recording:
    if isinstance(signal, Recording):
        if fs not in (None, signal.fs):
            raise AmbeatError(f"{signal.source}: has its own rate; give fs to read instead")
        return signal
    frames = _frames(signal)
    if fs is None:
        raise AmbeatError("an array has no sampling rate; give fs in Hz")
    if len(frames) and not 1 <= frames.shape[1] <= min(most_leads, len(frames)):
        raise AmbeatError(
            f"the array's shape is {frames.shape}; give a row for each frame and a column for "
            f"each lead, {MAX_LEADS} at most for analysis"
        )
    return Recording.from_array(frames, float(fs))


def _frames(samples_mv: ArrayLike) -> Samples:
    """Return frames by leads, with NaN for all that is masked or not finite."""
    try:
        frames = np.ma.asarray(samples_mv, dtype=np.float64).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise AmbeatError("the samples are no array of numbers; open a file with read") from error
    if frames.ndim > 2:
        raise AmbeatError(f"the array's shape is {frames.shape}; give frames by leads")
    frames = np.where(np.isfinite(frames), frames, np.nan)
    return frames if frames.ndim == 2 else frames.reshape(-1, 1)


def _check_millivolts(recording: Recording) -> None:
    """Refuse volts, µV and ADC counts, which would otherwise pass for asystole or noise."""
    frames = recording.samples_mv()
    starts = np.arange(0, len(frames), round(_SPAN_S * recording.fs))
    spans_mv = np.fmax.reduceat(frames, starts) - np.fmin.reduceat(frames, starts)
    moving_mv = spans_mv[spans_mv > 0]
    if not moving_mv.size:
        return
    if np.median(moving_mv) < _LEAST_SPAN_MV and moving_mv.max() < _LEAST_BEAT_MV:
        raise AmbeatError("the samples are too small to be mV; if they are volts, multiply by 1000")
    if np.median(moving_mv) > _MOST_SPAN_MV:
        raise AmbeatError("the samples are too large to be mV; divide by their units per mV")
