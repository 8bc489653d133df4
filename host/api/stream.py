"""The monitor, fed block by block."""

import numpy as np
from ambeat_core import events
from ambeat_core.monitor import Monitor
from ambeat_core.settings import ALLOWED, Settings
from numpy.typing import ArrayLike

from ..analysis import Alarm, Beat, Episode, Event, InputClock, PWave, Rhythm, core_block
from ..common.errors import AmbeatError
from .arguments import as_frames, checked


class Stream:
    """The device's analysis on samples as they arrive, at a whole `fs` of 200 to 500 Hz.

    An episode or alarm is returned when it begins, with `end_s` infinite, and again when it ends.
    So is a stretch of the timeline, but one that a later stretch has overruled never ends.
    P waves are returned only with `p_waves`.
    The events do not depend on how the samples are cut into blocks.
    """

    def __init__(
        self, fs: float, leads: int = 1, *, p_waves: bool = False, **settings: int | str
    ) -> None:
        rates_hz = ALLOWED["rate_hz"]
        if fs not in rates_hz:
            raise AmbeatError(
                f"a stream cannot run at {fs} Hz; resample it to a whole rate from "
                f"{rates_hz[0]} to {rates_hz[-1]} Hz"
            )
        if "rate_hz" in settings:
            raise AmbeatError("a stream is analysed at its own rate; leave out rate_hz")
        valid = checked(Settings, {**settings, "rate_hz": int(fs), "leads": leads})
        self._clock = InputClock(fs, int(fs))
        self._p_waves = p_waves
        self._leads = leads
        self._found: list[Beat | PWave | Rhythm | Episode | Alarm] = []
        self._monitor = Monitor(valid, self._keep)
        self._finished = False

    def feed(self, samples_mv: ArrayLike) -> list[Beat | PWave | Rhythm | Episode | Alarm]:
        """Analyse one lead's next samples, or frames by leads, and return what they revealed."""
        frames = as_frames(samples_mv)
        if self._finished:
            raise AmbeatError("this stream is finished; make a new one")
        if len(frames) and frames.shape[1] != self._leads:
            raise AmbeatError(
                f"the samples' shape is {np.shape(samples_mv)}; give (frames, {self._leads})"
            )
        self._monitor.feed(core_block(frames), len(frames))
        return self._take()

    def finish(self) -> list[Beat | PWave | Rhythm | Episode | Alarm]:
        """End the stream. Return the last beats, and the end of all that was open."""
        if not self._finished:
            self._finished = True
            self._monitor.finish()
        return self._take()

    def _keep(self, event: Event) -> None:
        if self._p_waves or not isinstance(event, events.PWave):
            self._found.append(self._clock.convert(event))

    def _take(self) -> list[Beat | PWave | Rhythm | Episode | Alarm]:
        found, self._found = self._found, []
        return found
