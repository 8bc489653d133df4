"""Atrial fibrillation, from irregular intervals and the want of a P wave.

Every beat earns points for or against. Points that contradict the present verdict add up, never
falling below zero; when they reach a limit the verdict changes, as of where the sum left zero.
"""

from micropython import const

from ..classify.description import Description
from ..classify.features import P_REPEAT, P_SHAPE, USUAL_P_SHAPE
from ..dsp.fixed import ramp
from ..dsp.recent import COUNT, NEWEST, count_between, nearest_gap, nearest_pair_gap, push, recent
from ..events import Beat
from .atria import Atria

_KEPT_INTERVALS = const(12)
_TO_BEGIN = const(590)  # points
_TO_END = const(520)
_HEAD_START = const(545)  # at first there is no sinus rhythm to overturn
_LONGEST_GAP_S = const(30)


class AtrialFibrillation:
    """Call `add` with every beat. It also works from beat times alone."""

    def __init__(self, rate_hz: int) -> None:
        self.present = False
        self.since = self.until = 0  # samples: where the latest episode began, and ended
        self.irregularity = 0  # percent of recent intervals that are unlike each other
        self._longest_gap = _LONGEST_GAP_S * rate_hz
        self._intervals_ms = recent(_KEPT_INTERVALS)  # none touches a ventricular beat
        self._conducted = False  # the beat before
        self._points = self._turn = self._sample = 0

    def add(
        self,
        beat: Beat,
        seen: Description | None = None,
        atria: Atria | None = None,
    ) -> None:
        """Take in a classified, measured beat."""
        if not self._turn and seen is not None:
            self._points = _HEAD_START  # a P wave will soon use it up; beat times alone cannot
        if beat.sample - self._sample > self._longest_gap:
            # Nothing is known of the time between, so no episode may be dated back into it.
            if self.present:
                self.present, self.until = False, self._sample
            self._points = 0
        self._sample = beat.sample
        if not (self._points and self._turn):
            self._turn = beat.sample
        # In fibrillation many a beat looks premature, so S counts as N.
        conducted = beat.label in "NS"
        points = 0
        if beat.rr_ms and conducted and self._conducted:
            if self._intervals_ms[COUNT] >= 3:
                points = self._disorder(beat.rr_ms)
                if seen is not None:
                    # A missing P wave counts only in an irregular rhythm: not in a junctional one.
                    points += 27 * ramp(self.irregularity, 30, 70)
            push(self._intervals_ms, beat.rr_ms)
        self._conducted = conducted
        if conducted and seen is not None:
            features = seen.features
            repeats = 52 * ramp(max(features[P_SHAPE], features[P_REPEAT]), 36, 82)
            repeats += 11 * ramp(features[USUAL_P_SHAPE], 40, 80)
            # After a short interval, what repeats before the QRS may be the last T wave.
            points -= repeats * ramp(beat.rr_ms or 0, 200, 1390) // 100
            points -= 9 * ramp(seen.candidate.noise_points(), 10, 40) + (4000 if beat.pr_ms else 0)
        if atria is not None and (atria.flutter_ms or (atria.blocked and not self.present)):
            points = min(points, -2000)
        points = (points + 50) // 100
        self._points = max(0, self._points + (-points if self.present else points))
        if self.present:
            if self._points >= _TO_END:
                self.present, self.until, self._points = False, self._turn, 0
        elif self._points >= _TO_BEGIN:
            self.present, self.since, self._points = True, self._turn, 0

    def _disorder(self, rr_ms: int) -> int:
        """Return hundredths of a point for an interval that the ones before do not foretell."""
        past = self._intervals_ms
        tolerance_ms = 12 + rr_ms // 50
        alike = 100 * count_between(past, rr_ms - tolerance_ms, rr_ms + tolerance_ms) // past[COUNT]
        self.irregularity += (102 - alike - self.irregularity) >> 2
        step_ms = abs(rr_ms - past[NEWEST])
        nearest_ms, pair_ms = nearest_gap(past, rr_ms, 3), nearest_pair_gap(past, rr_ms)
        # Ectopy repeats its intervals, and pairs of them; sinus arrhythmia moves by small steps.
        points = 15 * ramp(1000 * nearest_ms // rr_ms, 0, 89) - 43 * alike - 200
        points += 21 * ramp(1000 * pair_ms // rr_ms, 10, 203)
        points -= 11 * ramp(self.irregularity, 85, 5)
        # Fibrillation seldom leaps as far as a premature beat and its pause, and is seldom slow.
        step = 1000 * step_ms // rr_ms
        points += 5 * ramp(step, 10, 101) - 11 * ramp(step, 200, 1280)
        return points - 35 * ramp(rr_ms, 400, 2030)
