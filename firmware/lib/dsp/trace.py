"""The filter for the trace that people look at. It steadies the baseline and so distorts ST.

``highpass``     first order, 0.5 Hz
``subtraction``  Kulkarni's: subtracts the centred mean of one second. Linear phase, 0.5 s late,
                 with its corner at 0.76 Hz and a gain of 1.22 near 1.4 Hz
``diagnostic``   the conditioner's output as it is
"""

from array import array

import micropython
from micropython import const

from ..samples import words
from .condition import ZERO, Conditioner

_PI_Q14 = const(51472)

# Slots of the state.
_RING_START = const(0)
_MASK = const(1)
_ORIGIN = const(2)  # the ring value that counts as 0, and stands in for samples before the start
_LEAK = const(3)
_STRIDE = const(4)
_DELAY = const(5)
_AGE = const(6)  # samples since the start, counted only as far as the filter looks back
_PHASE = const(7)
_SUMS = const(8)  # the high-pass's baseline, or one running sum for each phase of the mains


@micropython.viper
def _high_pass(wave: ptr16, at: int, count: int, state: ptr32, out: ptr32):
    baseline = state[_SUMS]
    for i in range(count):
        x = wave[state[_RING_START] + ((at + i) & state[_MASK])] - state[_ORIGIN]
        x -= (baseline + 8192) >> 14
        baseline += x * state[_LEAK]
        out[i] = x
    state[_SUMS] = baseline


@micropython.viper
def _subtract_mean(wave: ptr16, at: int, count: int, state: ptr32, out: ptr32):
    # y[n] = y[n-R] + x[n] + x[n-R] - x[n-N] - x[n-N-R], for a stride R and a window N.
    # The thesis prints the wrong sign on x[n-N].
    ring = state[_RING_START]
    mask = state[_MASK]
    origin = state[_ORIGIN]
    stride = state[_STRIDE]
    delay = state[_DELAY]
    window = 2 * delay
    weight = 2 * window // stride
    age = state[_AGE]
    phase = state[_PHASE]
    for i in range(count):
        n = at + i
        total = state[_SUMS + phase] + wave[ring + (n & mask)] - origin
        centre = 0
        if age >= stride:
            total += wave[ring + ((n - stride) & mask)] - origin
        if age >= delay:
            centre = wave[ring + ((n - delay) & mask)] - origin
        if age >= window:
            total -= wave[ring + ((n - window) & mask)] - origin
        if age >= window + stride:
            total -= wave[ring + ((n - window - stride) & mask)] - origin
        else:
            age += 1
        state[_SUMS + phase] = total
        phase += 1
        if phase == stride:
            phase = 0
        out[i] = centre - (total + (weight >> 1)) // weight
    state[_AGE] = age
    state[_PHASE] = phase


class Trace:
    """Filters one lead of `conditioner` from now on. Output `n` shows input ``n - delay``."""

    def __init__(self, conditioner: Conditioner, lead: int, name: str, mains_hz: int) -> None:
        if name not in ("highpass", "subtraction", "diagnostic"):
            raise ValueError(f"unknown trace filter {name}")
        if not 0 <= lead < conditioner.leads:
            raise ValueError(f"there is no lead {lead}")
        rate_hz = conditioner.rate_hz
        self.count = conditioner.count  # number of the next output
        self.delay = rate_hz // 2 if name == "subtraction" else 0
        self._conditioner = conditioner
        # A mean of samples one mains period apart holds the hum and its harmonics too. Where that
        # period is not whole, a multiple of it would also cut notches into the QRS band, so the
        # mean takes every sample and the hum is left to the conditioner's notch.
        stride = rate_hz // mains_hz if mains_hz and rate_hz % mains_hz == 0 else 1
        state = self._state = words(_SUMS + stride)
        state[_RING_START] = lead * conditioner.size
        state[_MASK] = conditioner.mask
        state[_LEAK] = (_PI_Q14 + rate_hz // 2) // rate_hz if name == "highpass" else 0
        state[_STRIDE] = stride
        state[_DELAY] = self.delay
        self._restart()

    def read(self, out: "array[int]") -> int:
        """Write what is new to `out` in µV, as far as it fits, and return how many samples.

        A reader so late that the ring has been overwritten loses its backlog: `count` jumps.
        """
        conditioner, state = self._conditioner, self._state
        if conditioner.count - self.count + 2 * self.delay + state[_STRIDE] > conditioner.size:
            self.count = conditioner.count
            self._restart()
        count = min(conditioner.count - self.count, len(out))
        if self.delay:
            _subtract_mean(conditioner.wave, self.count & conditioner.mask, count, state, out)
        else:
            _high_pass(conditioner.wave, self.count & conditioner.mask, count, state, out)
        self.count += count
        return count

    def _restart(self) -> None:
        state = self._state
        for slot in range(_AGE, len(state)):
            state[slot] = 0
        # Starting from the present level spares the screen a settling swing.
        latest = self._conditioner.wave[state[_RING_START] + ((self.count - 1) & state[_MASK])]
        state[_ORIGIN] = latest if self.delay or state[_LEAK] else ZERO
