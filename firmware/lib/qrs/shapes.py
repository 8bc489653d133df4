"""Which shapes the detector has come to trust."""

import micropython
from micropython import const

from ..dsp.condition import Conditioner
from ..dsp.templates import TemplateBank
from ..samples import to_samples, words
from .candidate import Burst

_BEAT_SHAPES = const(8)
_ECHOES = const(3)  # the latest strange bursts, beats or not
_APART_MS = const(150)
_SAME = const(85)  # the likeness at which a beat joins a template
_FAINT = const(50)  # only for bursts under this size does shape matter apart from size
_TRUSTED = const(3)  # the credit from which a template vouches for a burst
_MOST_CREDIT = const(30)
_KEEP_MS = const(10_000)  # each credit protects an unused template this much longer
_LEAST_ECHO = const(90)  # no rule heeds a fainter one


@micropython.viper
def _survey(out: ptr32, likeness: ptr32, shape: ptr32, credit: ptr32, size: int) -> int:
    """Leave a burst's `likeness`, `familiar` and `shape`, and its loudest echo, in `out`.

    Return the nearest template.
    """
    nearest = familiar = best_shape = echo = 0
    for index in range(_BEAT_SHAPES):
        if likeness[index] > likeness[nearest]:
            nearest = index
        if credit[index] >= _TRUSTED and likeness[index] > 0:
            if likeness[index] > familiar:
                familiar = likeness[index]
            if size < _FAINT and shape[index] > best_shape:
                best_shape = shape[index]
    for index in range(_BEAT_SHAPES, _BEAT_SHAPES + _ECHOES):
        if likeness[index] > echo:
            echo = likeness[index]
    out[0] = likeness[nearest]
    out[1] = familiar
    out[2] = best_shape
    out[3] = echo
    return nearest


class FamiliarShapes:
    """Templates of accepted beats, with the credit that each has earned."""

    def __init__(self, conditioner: Conditioner, weights: memoryview) -> None:
        self._bank = TemplateBank(conditioner, weights, _BEAT_SHAPES + _ECHOES, 72, 80, 24, 8)
        self._credit = words(_BEAT_SHAPES)
        self._expiry: list[int] = []  # templates are taken in order
        self._found = words(4)
        self._keep = to_samples(_KEEP_MS, conditioner.rate_hz)
        self._next_echo = 0
        self._echo_samples = [0] * _ECHOES
        self._apart = to_samples(_APART_MS, conditioner.rate_hz)

    def compare(self, burst: Burst, now: int) -> int:
        """Fill in how the burst compares with earlier beats. Return its loudest echo."""
        bank = self._bank
        bank.compare(burst.sample, now)
        burst.template = _survey(self._found, bank.likeness, bank.shape, self._credit, burst.size)
        burst.likeness, burst.familiar, burst.shape, echo = self._found
        burst.aligned = burst.sample + bank.shift[burst.template]
        return echo

    def meet(self, burst: Burst, now: int) -> None:
        """Compare a new burst. Note if it repeats a strange one, and keep it if strange too."""
        burst.echo = 0
        if self.compare(burst, now) >= _LEAST_ECHO:
            self._listen_for_echo(burst)
        if burst.familiar < 90 and burst.size > 20:
            self._next_echo = (self._next_echo + 1) % _ECHOES
            self._echo_samples[self._next_echo] = burst.sample
            self._bank.start(_BEAT_SHAPES + self._next_echo, burst.sample, now)

    def _listen_for_echo(self, burst: Burst) -> None:
        # Both flanks of one broad wave are bursts, and must not vouch for each other.
        latest = burst.sample - self._apart
        for echo in range(_ECHOES):
            likeness = self._bank.likeness[_BEAT_SHAPES + echo]
            if likeness > burst.echo and self._echo_samples[echo] < latest:
                burst.echo = likeness

    def learn(self, beat: Burst, now: int) -> None:
        """Take in an accepted beat."""
        index = beat.template
        if beat.likeness >= _SAME:
            self._bank.learn(index, beat.aligned, now)
        else:
            if len(self._expiry) < _BEAT_SHAPES:
                self._expiry.append(0)
            index = self._expiry.index(min(self._expiry))
            self._bank.start(index, beat.sample, now)
            self._credit[index] = 0
        # Credit must not rest on familiarity alone, or one accepted T wave would admit them all.
        timing_cost = beat.points - beat.gain
        twin = beat.likeness >= 96 and beat.size > 50 and timing_cost < 15
        if (twin or beat.unaided - timing_cost >= 10) and self._credit[index] < _MOST_CREDIT:
            self._credit[index] += 1
        self._expiry[index] = now + self._credit[index] * self._keep
