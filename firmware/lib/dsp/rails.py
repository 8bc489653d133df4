"""Notice when an amplifier sits on its rail, so that beats could pass unseen.

A stuck input leaves nothing in the history but the decay of the 0.05 Hz high-pass. That needs no
knowledge of where the rails are, so it works for any front end and for files.
"""

import micropython
from micropython import const

from ..samples import words
from .condition import ZERO, Conditioner
from .fixed import magnitude

_STEP_HZ = const(50)
_KEPT = const(256)  # steps: the longest interval that can be known
_DECAY = const(160)  # the high-pass takes one part in so many in each step
_STILL_UV = const(3)
_LEAST_UV = const(700)  # from the baseline, where it begins
_SHORTEST = const(10)  # steps; the clipped top of a QRS or a T wave is over sooner

# Slots of each lead's state.
_LEVEL = const(0)
_STILL = const(1)  # steps for which it has only decayed
_SLOTS = const(2)


@micropython.viper
def _follow(
    state: ptr32, wave: ptr16, stuck: ptr8, leads: int, size: int, at: int, stride: int, step: int,
    count: int,
):  # fmt: skip
    for i in range(count):
        bits = 0
        for lead in range(leads):
            s = lead * _SLOTS
            level = wave[lead * size + ((at + i * stride >> 8) & (size - 1))] - int(ZERO)
            error = int(magnitude(level - state[s + _LEVEL] + state[s + _LEVEL] // _DECAY))
            far = int(magnitude(level))
            still = state[s + _STILL]
            if error > _STILL_UV + (far >> 10) or (still < _SHORTEST and far < _LEAST_UV):
                still = 0
            elif still < _SHORTEST:
                still += 1
            state[s + _LEVEL] = level
            state[s + _STILL] = still
            if still == _SHORTEST:
                bits |= 1 << lead
        stuck[(step + i) & (_KEPT - 1)] = bits


@micropython.viper
def _count(stuck: ptr8, first: int, count: int, bits: int) -> int:
    found = 0
    for i in range(count):
        if stuck[(first + i) & (_KEPT - 1)] & bits == bits:
            found += 1
    return found


class Rails:
    """Which leads have been stuck in the last five seconds."""

    def __init__(self, conditioner: Conditioner) -> None:
        self._conditioner = conditioner
        self._state = words(conditioner.leads * _SLOTS)
        self._stuck = bytearray(_KEPT)  # a bit for each lead
        self._steps = 0

    def follow(self, now: int) -> None:
        """Catch up with the history."""
        conditioner, rate_hz = self._conditioner, self._conditioner.rate_hz
        due = self._step_of(now)
        first = max(self._steps, due - _KEPT)
        seconds, steps = divmod(first, _STEP_HZ)
        stride = (rate_hz << 8) // _STEP_HZ
        at = ((seconds * rate_hz & conditioner.mask) << 8) + steps * stride
        _follow(
            self._state, conditioner.wave, self._stuck, conditioner.leads, conditioner.size, at,
            stride, first % _KEPT, due - first,
        )  # fmt: skip
        self._steps = due

    def stuck_ms(self, leads: int, start: int, end: int) -> int:
        """Return for how long all of `leads`, a bit for each, were stuck between two samples."""
        first = max(self._step_of(start), self._steps - _KEPT)
        count = min(self._step_of(end), self._steps) - first
        return _count(self._stuck, first % _KEPT, count, leads) * 1000 // _STEP_HZ

    def _step_of(self, sample: int) -> int:
        seconds, rest = divmod(sample, self._conditioner.rate_hz)
        return seconds * _STEP_HZ + rest * _STEP_HZ // self._conditioner.rate_hz
