"""Gives each beat its AAMI class, from the scores of its features.

A beat of the dominant shape that comes on time gets its class at once. Any other waits for the next
beat, because the pause that follows says much about where a beat began.
"""

from micropython import const

from ..dsp.condition import Conditioner
from ..dsp.trees import score
from ..qrs.candidate import Candidate
from ..samples import to_samples
from ..settings import Settings
from ..weights import Weights
from .description import Describer, Description
from .features import CLUTTER, QRS_SHAPE
from .pacing import Pacing

_LONGEST_WAIT_MS = const(2400)  # less than the shortest asystole
_UNREADABLE_CLUTTER = const(100)  # three artifacts as large as beats, lately
_UNREADABLE_SHAPE = const(40)


class BeatClassifier:
    """Puts each beat into `beats`, in order, once it has its class."""

    def __init__(
        self,
        conditioner: Conditioner,
        lead_weights: memoryview,
        settings: Settings,
        tables: Weights,
    ) -> None:
        self._tables = tables
        self._longest_wait = to_samples(_LONGEST_WAIT_MS, conditioner.rate_hz)
        self._waiting: Description | None = None
        self._pacing = Pacing(settings, tables)
        self.describer = Describer(conditioner, lead_weights)
        self.beats: list[Description] = []

    def add(self, candidate: Candidate, unbroken_since: int, now: int) -> None:
        """Take in a detected beat. No interval reaches back beyond `unbroken_since`."""
        beat = self.describer.describe(candidate, unbroken_since, now)
        if self._waiting:
            self._waiting.add_next(beat)
            self.flush()
        self._waiting = beat
        if beat.plain:
            self.flush()

    def tick(self, now: int) -> None:
        """Stop waiting for a beat that does not come."""
        if self._waiting and now - self._waiting.sample >= self._longest_wait:
            self.flush()

    def flush(self) -> None:
        """Give the waiting beat its class from what is known."""
        beat, self._waiting = self._waiting, None
        if beat:
            beat.paced = self._pacing.drove(beat.features)
            beat.label = "Q" if beat.paced else self._class_of(beat)
            self.beats.append(beat)

    def _class_of(self, beat: Description) -> str:
        tables, features = self._tables, beat.features
        if not beat.comparable:
            return "N"
        if score(tables.VENTRICULAR, features) + score(tables.VENTRICULAR_REST, features) > 0:
            return "V"
        if score(tables.SUPRAVENTRICULAR, features) > 0:
            return "S"
        if features[CLUTTER] >= _UNREADABLE_CLUTTER and features[QRS_SHAPE] < _UNREADABLE_SHAPE:
            return "Q"
        return "F" if score(tables.FUSION, features) > 0 else "N"
