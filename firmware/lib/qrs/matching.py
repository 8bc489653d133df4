"""Match each candidate with templates of earlier beats, and with the latest unmatched candidates."""

import micropython
from micropython import const

from ..dsp.condition import Conditioner
from ..dsp.templates import TemplateBank
from ..samples import to_samples, words
from .candidate import Candidate

_TEMPLATES = const(8)
_UNMATCHED = const(3)  # the latest strange candidates, beats or not
_APART_MS = const(150)
_SAME = const(85)  # the likeness at which a beat joins a template
_FAINT = const(50)  # only for candidates under this size does shape matter apart from size
_TRUSTED = const(3)  # the credit from which a template vouches for a candidate
_MOST_CREDIT = const(30)
_KEEP_MS = const(10_000)  # each credit protects an unused template this much longer
_LEAST_REPEAT = const(90)  # no rule heeds a fainter one


@micropython.viper
def _survey(out: ptr32, likeness: ptr32, shape: ptr32, credit: ptr32, size: int) -> int:
    """Leave a candidate's `likeness`, `template_match` and `shape`, and its best repeat_match, in `out`.

    Return the nearest template.
    """
    nearest = template_match = best_shape = repeat_match = 0
    for index in range(_TEMPLATES):
        if likeness[index] > likeness[nearest]:
            nearest = index
        if credit[index] >= _TRUSTED and likeness[index] > 0:
            if likeness[index] > template_match:
                template_match = likeness[index]
            if size < _FAINT and shape[index] > best_shape:
                best_shape = shape[index]
    for index in range(_TEMPLATES, _TEMPLATES + _UNMATCHED):
        if likeness[index] > repeat_match:
            repeat_match = likeness[index]
    out[0] = likeness[nearest]
    out[1] = template_match
    out[2] = best_shape
    out[3] = repeat_match
    return nearest


class TemplateMatcher:
    """Templates of accepted beats, with the credit that each has earned."""

    def __init__(self, conditioner: Conditioner, weights: memoryview) -> None:
        self._bank = TemplateBank(
            conditioner,
            weights,
            count=_TEMPLATES + _UNMATCHED,
            before_ms=72,
            after_ms=80,
            slack_ms=24,
            lag_ms=8,
        )
        self._credit = words(_TEMPLATES)
        self._expiry: list[int] = []  # templates are taken in order
        self._found = words(4)
        self._keep = to_samples(_KEEP_MS, conditioner.rate_hz)
        self._next_unmatched = 0
        self._unmatched_samples = [0] * _UNMATCHED
        self._apart = to_samples(_APART_MS, conditioner.rate_hz)

    def compare(self, candidate: Candidate, now: int) -> int:
        """Fill in how the candidate compares with earlier beats. Return its best repeat_match."""
        bank = self._bank
        bank.compare(candidate.sample, now)
        candidate.template = _survey(
            self._found, bank.likeness, bank.shape, self._credit, candidate.size
        )
        candidate.likeness, candidate.template_match, candidate.shape, repeat_match = self._found
        candidate.aligned = candidate.sample + bank.shift[candidate.template]
        return repeat_match

    def meet(self, candidate: Candidate, now: int) -> None:
        """Compare a new candidate. Note if it repeats a strange one, and keep it if strange too."""
        candidate.repeat_match = 0
        if self.compare(candidate, now) >= _LEAST_REPEAT:
            self._match_repeat(candidate)
        if candidate.template_match < 90 and candidate.size > 20:
            self._next_unmatched = (self._next_unmatched + 1) % _UNMATCHED
            self._unmatched_samples[self._next_unmatched] = candidate.sample
            self._bank.start(_TEMPLATES + self._next_unmatched, candidate.sample, now)

    def _match_repeat(self, candidate: Candidate) -> None:
        # Both flanks of one broad wave are candidates, and must not vouch for each other.
        latest = candidate.sample - self._apart
        for index in range(_UNMATCHED):
            likeness = self._bank.likeness[_TEMPLATES + index]
            if likeness > candidate.repeat_match and self._unmatched_samples[index] < latest:
                candidate.repeat_match = likeness

    def learn(self, beat: Candidate, now: int) -> None:
        """Take in an accepted beat."""
        index = beat.template
        if beat.likeness >= _SAME:
            self._bank.learn(index, beat.aligned, now)
        else:
            if len(self._expiry) < _TEMPLATES:
                self._expiry.append(0)
            index = self._expiry.index(min(self._expiry))
            self._bank.start(index, beat.sample, now)
            self._credit[index] = 0
        # Credit must not rest on familiarity alone, or one accepted T wave would admit them all.
        timing_cost = beat.points - beat.gain
        twin = beat.likeness >= 96 and beat.size > 50 and timing_cost < 15
        if (twin or beat.own_points - timing_cost >= 10) and self._credit[index] < _MOST_CREDIT:
            self._credit[index] += 1
        self._expiry[index] = now + self._credit[index] * self._keep
