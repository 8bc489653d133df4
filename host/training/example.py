"""A signal with its true beats, and the means to run the firmware's stages over it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from ambeat_core.dsp.condition import Conditioner
from ambeat_core.qrs.candidate import Candidate
from ambeat_core.qrs.detector import Detector
from ambeat_core.qrs.slope import FOUND, REASON_BITS
from numpy.typing import NDArray

from ..analysis import core_block

Floats = NDArray[np.float64]


class Stretch(NamedTuple):
    """A time for which something is known of the rhythm or the noise; rhythm_corpus.py names them."""

    name: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Example:
    """A signal at one of the core's rates."""

    frames_mv: Floats  # a column for each lead
    rate_hz: int
    beats_s: Floats
    labels: str  # one for each beat: an AAMI class, P if paced, ? if not paced, or - if nothing is known
    unjudged_s: list[tuple[float, float]] = field(default_factory=list)  # where truth is not known
    stretches: Sequence[Stretch] = ()

    @property
    def leads(self) -> int:
        """How many leads it has."""
        return self.frames_mv.shape[1]

    def judged(self, times_s: Floats) -> NDArray[np.bool_]:
        """Say of each time whether the truth is known there."""
        known = np.ones(len(times_s), bool)
        for start_s, end_s in self.unjudged_s:
            known &= (times_s < start_s) | (times_s > end_s)
        return known

    def within(self, name: str, starts_s: Floats, ends_s: Floats) -> NDArray[np.bool_]:
        """Say of each span of time whether one stretch of that name holds all of it."""
        held = np.zeros(len(starts_s), bool)
        for stretch in self.stretches:
            if stretch.name == name:
                held |= (starts_s >= stretch.start_s) & (ends_s <= stretch.end_s)
        return held


def detected(
    example: Example, conditioner: Conditioner, detector: Detector
) -> Iterator[tuple[Candidate | None, int]]:
    """Yield each beat that the detector reports, with the time; and None after each of its steps."""
    block, frames = core_block(example.frames_mv), len(example.frames_mv)
    now = 0
    while now < frames:
        conditioner.run(block, now, frames - now)
        while now < conditioner.count:
            stop = detector.scanner.run(min(detector.wake, conditioner.count) - now)
            now += stop >> REASON_BITS
            if stop & FOUND or now >= detector.wake:
                detector.step(stop & FOUND, now)
                while detector.beats:
                    yield detector.beats.pop(0), now
                yield None, now
    detector.finish(now)
    for beat in detector.beats:
        yield beat, now
