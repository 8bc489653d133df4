"""Which shapes the detector has come to trust."""

from micropython import const

from ..samples import to_samples
from .burst import Burst
from .condition import Conditioner
from .templates import TemplateBank

_BEAT_SHAPES = const(8)
_ECHOES = const(3)  # the latest strange bursts, beats or not
_APART_MS = const(150)
_SAME = const(85)  # the likeness at which a beat joins a template
_FAINT = const(50)  # only for bursts under this size does shape matter apart from size
_TRUSTED = const(3)  # the credit from which a template vouches for a burst
_MOST_CREDIT = const(30)
_KEEP_MS = const(10_000)  # each credit protects an unused template this much longer


class FamiliarShapes:
    """Templates of accepted beats, with the credit that each has earned."""

    def __init__(self, history: Conditioner, weights: memoryview) -> None:
        self._bank = TemplateBank(history, weights, _BEAT_SHAPES + _ECHOES, 72, 80, 24, 8)
        self._credit: list[int] = []  # templates are taken in order
        self._expiry: list[int] = []
        self._keep = to_samples(_KEEP_MS, history.rate_hz)
        self._next_echo = 0
        self._echo_samples = [0] * _ECHOES
        self._apart = to_samples(_APART_MS, history.rate_hz)

    def compare(self, burst: Burst, now: int) -> None:
        """Fill in how the burst compares with earlier ones."""
        bank = self._bank
        bank.compare(burst.sample, now)
        nearest = familiar = shape = index = 0
        for credit in self._credit:
            likeness = bank.likeness[index]
            if likeness > nearest:
                nearest, burst.template = likeness, index
            if credit >= _TRUSTED and likeness:
                if likeness > familiar:
                    familiar = likeness
                if burst.size < _FAINT and bank.shape[index] > shape:
                    shape = bank.shape[index]
            index += 1
        burst.likeness, burst.familiar, burst.shape = nearest, familiar, shape
        burst.aligned = burst.sample + bank.shift[burst.template]

    def listen_for_echo(self, burst: Burst, now: int) -> None:
        """After `compare`: note if the burst repeats a strange one, and keep it if strange too."""
        likeness, index, echo = self._bank.likeness, _BEAT_SHAPES, 0
        # Both flanks of one broad wave are bursts, and must not vouch for each other.
        latest = burst.sample - self._apart
        for sample in self._echo_samples:
            if sample < latest and likeness[index] > echo:
                echo = likeness[index]
            index += 1
        burst.echo = echo
        if burst.familiar < 90 and burst.size > 20:
            self._next_echo = (self._next_echo + 1) % _ECHOES
            self._echo_samples[self._next_echo] = burst.sample
            self._bank.start(_BEAT_SHAPES + self._next_echo, burst.sample, now)

    def learn(self, beat: Burst, now: int) -> None:
        """Take in an accepted beat."""
        index = beat.template
        if beat.likeness >= _SAME:
            self._bank.learn(index, beat.aligned, now)
        else:
            if len(self._credit) < _BEAT_SHAPES:
                self._credit.append(0)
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
