"""Where a candidate stands in the rhythm: after the last beat, and before later candidates."""

from array import array

from micropython import const

from ..dsp.recent import COUNT, MEDIAN, nearest_gap, push, recent
from ..samples import to_ms
from .candidate import Candidate
from .features import (
    BEND_RATIO,
    BEND_TO_LAST,
    DUE_POINTS,
    FIRST_LOOK,
    IRREGULARITY,
    LAST_BEND_RATIO,
    LAST_POINTS,
    NEXT_MS,
    NEXT_POINTS,
    NEXT_RATIO,
    PACE_POINTS,
    POINTS,
    RIVAL_LEAD,
    RIVAL_MS,
    RR_MISFIT,
    RR_MS,
    RR_RATIO,
    SECOND_LOOK,
    SLOPE_TO_LAST,
    SLOPE_TO_NEXT,
    SLOPE_TO_RIVAL,
    SPAN_RATIO,
    SURE_RATIO,
    USUAL_POINTS,
)

_INTERVALS = const(8)
_FEW = const(3)  # until so many intervals are known, any will do
_LONGEST_MS = const(2500)  # a longer interval says nothing of the rhythm
_RIVAL_MS = const(260)  # two beats are seldom closer
_ON_TIME = const(7)  # within a seventh of the usual interval
_ABSENT = const(-400)  # the points of a candidate that does not exist


class Timing:
    """The latest intervals and the last beat."""

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._intervals_ms = recent(_INTERVALS)
        self._sure_intervals_ms = recent(_INTERVALS)  # which noise can hardly spoil
        self._last_is_sure = False
        self._since_sure_ms = 0  # from the last sure beat to the last beat
        self._misfits = recent(_INTERVALS)
        self._usual_ms = self._usual_points = 0
        self.last: Candidate | None = None

    def add(self, beat: Candidate, sure: bool) -> None:
        """Take in an accepted beat, which has been placed."""
        features = beat.features
        if features[RR_MS] < _LONGEST_MS:
            push(self._intervals_ms, features[RR_MS])
            push(self._misfits, features[RR_MISFIT])
            if (sure and self._last_is_sure) or self._sure_intervals_ms[COUNT] < _FEW:
                push(self._sure_intervals_ms, features[RR_MS])
                self._usual_ms = self._sure_intervals_ms[MEDIAN]
        self._last_is_sure = sure
        self._since_sure_ms = 0 if sure else self._since_sure_ms + features[RR_MS]
        self._usual_points += (beat.points - self._usual_points) >> 2
        self.last = beat

    def place(self, candidate: Candidate, later: list[Candidate]) -> None:
        """Fill in the features of the second look. Those that cannot be known are 0."""
        features, last = candidate.features, self.last
        for slot in range(FIRST_LOOK, SECOND_LOOK):
            features[slot] = 0
        features[POINTS], features[RR_MS] = candidate.points, _LONGEST_MS
        if last:
            features[RR_MS] = rr_ms = self._between_ms(last, candidate)
            features[LAST_POINTS], features[USUAL_POINTS] = last.points, self._usual_points
            features[LAST_BEND_RATIO] = last.features[BEND_RATIO]
            features[SLOPE_TO_LAST] = 100 * candidate.slope // last.slope
            features[BEND_TO_LAST] = 100 * candidate.bend // last.bend
            if self._usual_ms:
                misfit_ms = nearest_gap(self._intervals_ms, rr_ms, self._intervals_ms[COUNT])
                features[RR_RATIO] = 100 * rr_ms // self._usual_ms
                features[RR_MISFIT] = 100 * misfit_ms // rr_ms
                features[SURE_RATIO] = (
                    100 * min(self._since_sure_ms + rr_ms, _LONGEST_MS) // self._usual_ms
                )
                features[IRREGULARITY] = self._misfits[MEDIAN]
        self._look_ahead(candidate, features, later)

    def _look_ahead(
        self, candidate: Candidate, features: "array[int]", later: list[Candidate]
    ) -> None:
        usual_ms, rr_ms = self._usual_ms, features[RR_MS]
        rival_points = next_points = due_points = pace_points = _ABSENT
        for other in later:
            after_ms, points = self._between_ms(candidate, other), other.points
            if after_ms < _RIVAL_MS:
                if points > rival_points:
                    rival_points, features[RIVAL_MS] = points, after_ms
                    features[SLOPE_TO_RIVAL] = 100 * candidate.slope // other.slope
            elif next_points < 0 and points > next_points:
                next_points, features[NEXT_MS] = points, after_ms
                features[SLOPE_TO_NEXT] = 100 * candidate.slope // other.slope
            if _ON_TIME * abs(rr_ms + after_ms - usual_ms) < usual_ms:
                due_points = max(due_points, points)
            if _ON_TIME * abs(after_ms - usual_ms) < usual_ms:
                pace_points = max(pace_points, points)
        features[RIVAL_LEAD] = max(_ABSENT, rival_points - candidate.points)
        features[NEXT_POINTS] = next_points
        features[DUE_POINTS], features[PACE_POINTS] = due_points, pace_points
        if usual_ms and features[NEXT_MS]:
            features[NEXT_RATIO] = 100 * features[NEXT_MS] // usual_ms
            features[SPAN_RATIO] = features[RR_RATIO] + features[NEXT_RATIO]

    def _between_ms(self, first: Candidate, second: Candidate) -> int:
        return min(to_ms(second.centre - first.centre, self._rate_hz), _LONGEST_MS)
