"""Collects what the rhythm stage reports beside the beats, compactly enough for ten days."""

from array import array
from typing import Any, NamedTuple

import numpy as np
from ambeat_core import events
from numpy.typing import NDArray

from ..analysis import Alarm, Episode, Event, InputClock, Rhythm
from ..analysis.run import findings_of

P_WAVE = np.dtype([("sample", np.int64), ("conducted", np.int64)])


class Found(NamedTuple):
    """The stage's results, on the recording's clock."""

    p_waves: NDArray[Any]  # of P_WAVE
    rhythms: list[Rhythm]
    episodes: list[Episode]
    alarms: list[Alarm]


class Reports:
    """Call `add` with every event but the beats."""

    def __init__(self, clock: InputClock) -> None:
        self._clock = clock
        self._p_waves = array("q")
        self.spans: dict[Event, None] = {}  # each comes twice

    def add(self, event: Event) -> None:
        """Take in an event."""
        if isinstance(event, events.PWave):
            self._p_waves.extend(self._clock.p_wave(event))
        else:
            self.spans[event] = None

    def found(self) -> Found:
        """Return all that was reported."""
        return Found(np.frombuffer(self._p_waves, P_WAVE), *findings_of(self.spans, self._clock))
