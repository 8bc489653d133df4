"""A bank of the complexes seen lately, to tell a familiar shape from a new one.

Shapes are compared by their slope, which baseline wander hardly touches.
"""

from array import array

import micropython
from micropython import const

from ..samples import halfwords, to_samples, words
from .condition import Conditioner

_ZERO = const(32768)
_STEEPEST = const(2047)  # in 2 µV steps; keeps the sums of squares within 30 bits

_LEADS = const(0)
_SIZE = const(1)
_POINTS = const(2)
_BEFORE = const(3)
_STEP = const(4)
_NUDGE = const(5)
_NUDGES = const(6)
_COUNT = const(7)
_WEIGHT = const(8)  # one slot a lead

# Results, for each template.
_LIKENESS = const(0)
_SHAPE = const(1)
_SHIFT = const(2)
_RESULTS = const(3)


@micropython.viper
def _cut(at: int, known: int, k: ptr32, wave: ptr16, cut: ptr32):
    """Copy the slope at every nudge that a comparison can reach; `known` is the last sample."""
    mask = k[_SIZE] - 1
    step = k[_STEP]
    length = 2 * (k[_POINTS] + k[_NUDGES])
    for lead in range(k[_LEADS]):
        base = lead * k[_SIZE]
        for i in range(length):
            t = at - k[_BEFORE] + (((i - k[_NUDGES]) * k[_NUDGE] + 128) >> 8)
            slope = 0
            if t + step <= known:
                slope = (wave[base + ((t + step) & mask)] - wave[base + ((t - step) & mask)]) >> 1
            if slope > _STEEPEST:
                slope = _STEEPEST
            elif slope < -_STEEPEST:
                slope = -_STEEPEST
            cut[lead * length + i] = slope


@micropython.viper
def _compare(cut: ptr32, shapes: ptr16, k: ptr32, uses: ptr32, energy: ptr32, out: ptr32) -> int:
    points = k[_POINTS]
    leads = k[_LEADS]
    nudges = k[_NUDGES]
    length = 2 * (points + nudges)
    for nudge in range(2 * nudges + 1):
        energy[nudge] = 0
    for lead in range(leads):
        for nudge in range(2):
            # Each sum is the one two nudges before, less one point and plus another.
            p = lead * length + nudge
            total = 0
            for i in range(points):
                total += cut[p + 2 * i] * cut[p + 2 * i]
            for i in range(nudges + 1 - nudge):
                energy[nudge + 2 * i] = energy[nudge + 2 * i] + (total >> 6) * k[_WEIGHT + lead]
                if i < nudges - nudge:
                    total += cut[p + 2 * points] * cut[p + 2 * points] - cut[p] * cut[p]
                    p += 2

    nearest = 0
    for index in range(k[_COUNT]):
        result = index * _RESULTS
        out[result + _LIKENESS] = 0
        out[result + _SHAPE] = 0
        out[result + _SHIFT] = 0
        if uses[index] == 0:
            continue
        other = 0
        for lead in range(leads):
            total = 0
            for q in range((index * leads + lead) * points, (index * leads + lead + 1) * points):
                total += (shapes[q] - _ZERO) * (shapes[q] - _ZERO)
            other += (total >> 6) * k[_WEIGHT + lead]
        # Search every other nudge, then both sides of the best. A template of quite another size
        # cannot match wherever it lies, so it is searched only near the middle.
        reach = nudges & -2
        if reach > 2 and (other >> 3 > energy[nudges] or energy[nudges] >> 3 > other):
            reach = 2
        middle = nudges
        for turn in range(reach + 3):
            nudge = nudges - reach + 2 * turn
            if turn > reach:
                if turn == reach + 1:
                    middle += out[result + _SHIFT]
                nudge = middle + 2 * (turn - reach) - 3
                if nudge < 0 or nudge > 2 * nudges:
                    continue
            cross = 0
            for lead in range(leads):
                p = lead * length + nudge
                q = (index * leads + lead) * points
                end = q + points
                total = 0
                while q < end:
                    total += cut[p] * (shapes[q] - _ZERO)
                    p += 2
                    q += 1
                cross += (total >> 6) * k[_WEIGHT + lead]
            if cross <= 0:
                continue
            shift = 0
            while (energy[nudge] + other) >> shift >= 1 << 22:
                shift += 1
            cross >>= shift
            likeness = 200 * cross // (((energy[nudge] + other) >> shift) + 1)
            if likeness > out[result + _LIKENESS]:
                # The squared correlation, which ignores size.
                shape = 256 * cross // ((energy[nudge] >> shift) + 1)
                shape *= 256 * cross // ((other >> shift) + 1)
                out[result + _LIKENESS] = likeness
                out[result + _SHAPE] = (100 * shape) >> 16
                out[result + _SHIFT] = nudge - nudges
        if out[result + _LIKENESS] > out[nearest * _RESULTS + _LIKENESS]:
            nearest = index
    return nearest


@micropython.viper
def _blend(k: ptr32, cut: ptr32, shapes: ptr16, index: int, parts: int):
    points = k[_POINTS]
    length = 2 * (points + k[_NUDGES])
    for lead in range(k[_LEADS]):
        q = (index * k[_LEADS] + lead) * points
        for i in range(points):
            new = cut[lead * length + k[_NUDGES] + 2 * i] + _ZERO
            shapes[q + i] = (shapes[q + i] * (parts - 1) + new + (parts >> 1)) // parts


class TemplateBank:
    """Running averages of up to `count` shapes, from `before_ms` ahead of a complex to `after_ms`.

    Slopes are taken from `lag_ms` before each point to as long after it; a longer lag suits slower
    waves. A comparison slides the complex by up to `slack_ms` either way.
    """

    def __init__(
        self,
        history: Conditioner,
        count: int,
        before_ms: int,
        after_ms: int,
        slack_ms: int,
        lag_ms: int,
    ) -> None:
        rate_hz, leads = history.rate_hz, history.leads
        self._history = history
        points = (before_ms + after_ms) // 8 + 1
        nudges = slack_ms // 4
        self._nudge = 1024 * rate_hz // 1000  # 4 ms, in 256ths of a sample
        before, step = to_samples(before_ms, rate_hz), to_samples(lag_ms, rate_hz)
        self._sizes = array(
            "i", [leads, history.size, points, before, step, self._nudge, nudges, count, 64, 0, 0]
        )
        self._cut = words(leads * 2 * (points + nudges))
        self._energy = words(2 * nudges + 1)
        self._shapes = halfwords(count * leads * points)
        self._results = words(count * _RESULTS)
        self.uses = words(count)  # beats averaged into each template; 0 for a free one

    def weigh(self, weights: list[int]) -> None:
        """Weigh the leads as the detector does."""
        # A comparison multiplies two signals, so each lead's weight counts twice.
        total = 0
        for weight in weights:
            total += weight * weight
        for lead, weight in enumerate(weights):
            self._sizes[_WEIGHT + lead] = (64 * weight * weight + total // 2) // total

    def compare(self, sample: int, now: int) -> int:
        """Return the template most like the complex at `sample`; the methods below say more."""
        self._take(sample, now)
        return _compare(
            self._cut, self._shapes, self._sizes, self.uses, self._energy, self._results
        )

    def likeness(self, index: int) -> int:
        """Return 100 for the same shape and size, falling to 0 for nothing in common."""
        return self._results[index * _RESULTS + _LIKENESS]

    def shape(self, index: int) -> int:
        """Return the squared correlation in percent: likeness whatever the size."""
        return self._results[index * _RESULTS + _SHAPE]

    def shift(self, index: int) -> int:
        """Return the samples to add to the complex's position to line it up."""
        return (self._results[index * _RESULTS + _SHIFT] * self._nudge + 128) >> 8

    def start(self, index: int, sample: int, now: int) -> None:
        """Replace a template by the complex at `sample`."""
        self.uses[index] = 0
        self.learn(index, sample, now)

    def learn(self, index: int, sample: int, now: int) -> None:
        """Average the complex at `sample` into a template."""
        self._take(sample, now)
        self.uses[index] = min(self.uses[index] + 1, 1 << 20)
        _blend(self._sizes, self._cut, self._shapes, index, min(self.uses[index], 8))

    def _take(self, sample: int, now: int) -> None:
        # The ring beyond `now` may or may not be filled yet, depending on the size of the blocks.
        at = sample & self._history.mask
        _cut(at, at + now - 1 - sample, self._sizes, self._history.wave, self._cut)
