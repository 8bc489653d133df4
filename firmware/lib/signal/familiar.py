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

    def __init__(self, history: Conditioner) -> None:
        self.bank = TemplateBank(history, _BEAT_SHAPES + _ECHOES, 72, 80, 24, 8)
        self._credit = [0] * _BEAT_SHAPES
        self._expiry = [0] * _BEAT_SHAPES
        self._keep = to_samples(_KEEP_MS, history.rate_hz)
        self._next_echo = 0
        self._echo_samples = [0] * _ECHOES
        self._apart = to_samples(_APART_MS, history.rate_hz)

    def compare(self, burst: Burst, now: int) -> None:
        """Fill in how the burst compares with earlier ones."""
        bank = self.bank
        bank.compare(burst.sample, now)
        burst.likeness = burst.familiar = burst.shape = 0
        for index, credit in enumerate(self._credit):
            if not bank.uses[index]:
                break  # templates are taken in order
            likeness = bank.likeness(index)
            if likeness > burst.likeness:
                burst.likeness, burst.template = likeness, index
                burst.aligned = burst.sample + bank.shift(index)
            if credit >= _TRUSTED and likeness:
                if likeness > burst.familiar:
                    burst.familiar = likeness
                if burst.size < _FAINT:
                    burst.shape = max(burst.shape, bank.shape(index))

    def listen_for_echo(self, burst: Burst, now: int) -> None:
        """After `compare`: note if the burst repeats a strange one, and keep it if strange too."""
        for echo, sample in enumerate(self._echo_samples):
            # Both flanks of one broad wave are bursts, and must not vouch for each other.
            if burst.sample - sample > self._apart:
                burst.echo = max(burst.echo, self.bank.likeness(_BEAT_SHAPES + echo))
        if burst.familiar < 90 and burst.size > 20:
            self._next_echo = (self._next_echo + 1) % _ECHOES
            self._echo_samples[self._next_echo] = burst.sample
            self.bank.start(_BEAT_SHAPES + self._next_echo, burst.sample, now)

    def learn(self, beat: Burst, now: int) -> None:
        """Take in an accepted beat."""
        index = beat.template
        if beat.likeness >= _SAME:
            self.bank.learn(index, beat.aligned, now)
        else:
            index = self._expiry.index(min(self._expiry))
            self.bank.start(index, beat.sample, now)
            self._credit[index] = 0
        # Credit must not rest on familiarity alone, or one accepted T wave would admit them all.
        timing_cost = beat.points - beat.gain
        twin = beat.likeness >= 96 and beat.size > 50 and timing_cost < 15
        if twin or beat.unaided - timing_cost >= 10:
            self._credit[index] = min(self._credit[index] + 1, _MOST_CREDIT)
        self._expiry[index] = now + self._credit[index] * self._keep
