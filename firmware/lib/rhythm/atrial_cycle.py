"""Find the cycle at which the signal between the QRS complexes repeats, as it does in flutter."""

from array import array

import micropython
from micropython import const

from ..dsp.condition import Conditioner
from ..dsp.fixed import magnitude
from ..samples import to_ms, words
from .atrial_features import (
    ACTIVITY_UV,
    CONDUCTION_ERROR,
    CYCLE_MISMATCH,
    CYCLE_MS,
    HALF_MISMATCH,
    MEAN_MISMATCH,
    REST,
)

_STEP_MS = const(16)
_SLOPE_MS = const(40)
_QRS_BEFORE_MS = const(56)  # from its centre
_QRS_AFTER_MS = const(64)
_LONGEST_MS = const(1400)  # of an interval that is looked at
_STEEPEST_UV = const(150)  # keeps T waves from outweighing the rest
_FLAT_UV = const(15)
_HIDDEN = const(9999)
_MEMORY_BITS = const(4)  # 16 beats
# In steps. Flutter runs at 200 to 380 a minute.
_SHORTEST = const(10)
_LONGEST = const(19)
_LAGS = const(20)

# Fading sums. The first two parts have one for each lag.
_DIFFERENCE = const(0)
_SIZE = const(20)
_POINTS = const(40)
_ACTIVITY = const(41)
_FLAT = const(42)
_SLOTS = const(43)


@micropython.viper
def _cut(
    wave: ptr16, slopes: ptr32, base: int, mask: int, at: int, rate_hz: int, count: int, rr_ms: int,
    earlier_ms: int,
):  # fmt: skip
    """Fill `slopes`, going back in time from sample `at`, and hide the last three complexes."""
    span = _SLOPE_MS * rate_hz // 1000
    stride = (_STEP_MS * rate_hz << 8) // 1000
    t = at - _QRS_BEFORE_MS * rate_hz // 1000 << 8
    for i in range(count):
        back_ms = _QRS_BEFORE_MS + i * _STEP_MS
        away_ms = back_ms - rr_ms
        if away_ms >= _QRS_BEFORE_MS:
            away_ms -= earlier_ms
        slope = wave[base + ((t >> 8) & mask)] - wave[base + (((t >> 8) - span) & mask)]
        if away_ms < _QRS_BEFORE_MS and away_ms + _SLOPE_MS > -_QRS_AFTER_MS:
            slope = _HIDDEN
        elif slope > _STEEPEST_UV:
            slope = _STEEPEST_UV
        elif slope < -_STEEPEST_UV:
            slope = -_STEEPEST_UV
        slopes[i] = slope
        t -= stride


@micropython.viper
def _add(sums: ptr32, slopes: ptr32, count: int):
    for slot in range(_SLOTS):
        sums[slot] -= sums[slot] >> _MEMORY_BITS
    for i in range(count):
        slope = slopes[i]
        if slope == _HIDDEN:
            continue
        size = int(magnitude(slope))
        sums[_POINTS] += 16
        sums[_ACTIVITY] += 16 * size
        if size < _FLAT_UV:
            sums[_FLAT] += 16
        for lag in range(_SHORTEST >> 1, _LAGS):
            other = slopes[i + lag]
            if other != _HIDDEN:
                sums[_DIFFERENCE + lag] += int(magnitude(slope - other))
                sums[_SIZE + lag] += size + int(magnitude(other))


@micropython.viper
def _mismatch(sums: ptr32, lag: int) -> int:
    # A lag at which few points could be compared counts as nearly one of chance.
    return (100 * sums[_DIFFERENCE + lag] + 70 * 400) // (sums[_SIZE + lag] + 400)


@micropython.viper
def _describe(sums: ptr32, features: ptr32):
    best = _SHORTEST
    total = 0
    for lag in range(_SHORTEST, _LONGEST + 1):
        mismatch = int(_mismatch(sums, lag))
        total += mismatch
        if mismatch < int(_mismatch(sums, best)):
            best = lag
    features[int(CYCLE_MS)] = best * _STEP_MS
    features[int(CYCLE_MISMATCH)] = int(_mismatch(sums, best))
    features[int(HALF_MISMATCH)] = int(_mismatch(sums, best >> 1))
    features[int(MEAN_MISMATCH)] = total // (_LONGEST + 1 - _SHORTEST)
    features[int(ACTIVITY_UV)] = sums[_ACTIVITY] // (sums[_POINTS] + 1)
    features[int(REST)] = 100 * sums[_FLAT] // (sums[_POINTS] + 1)


class AtrialCycle:
    """Call `add` with every beat."""

    def __init__(self, conditioner: Conditioner) -> None:
        self._conditioner = conditioner
        self._sums = words(_SLOTS)
        self._centre = self._rr_ms = 0
        self._error = 25  # what chance gives

    def add(self, centre: int, lead: int, features: "array[int]") -> None:
        """Take in the interval that ends on the QRS at sample `centre`, and fill in the features."""
        conditioner, rate_hz = self._conditioner, self._conditioner.rate_hz
        rr_ms = to_ms(min(centre - self._centre, 5 * rate_hz), rate_hz)
        if self._centre and 0 < rr_ms:
            count = min(rr_ms, _LONGEST_MS) // _STEP_MS
            _cut(
                conditioner.wave, conditioner.scratch, lead * conditioner.size, conditioner.mask,
                centre & conditioner.mask, rate_hz, count + _LAGS, rr_ms, self._rr_ms,
            )  # fmt: skip
            _add(self._sums, conditioner.scratch, count)
        self._centre, self._rr_ms = centre, rr_ms
        _describe(self._sums, features)
        phase = 100 * rr_ms // features[CYCLE_MS] % 100
        self._error += (min(phase, 100 - phase) - self._error + 2) >> 2
        features[CONDUCTION_ERROR] = self._error
