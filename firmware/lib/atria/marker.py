"""Runs the network on one lead, and reports P waves and the odds of AF, flutter and noise."""

import micropython
from micropython import const

from ..dsp.condition import DELAY_MS, ZERO, Conditioner
from ..samples import to_samples, words
from ..weights import Weights
from .inputs import BASELINE, HELD, INPUT_HZ, INPUT_SLOTS, INPUT_ZERO, USUAL_LEVEL, hold, show
from .network import FIRST_RING, GROUP, run_layers
from .peaks import AGE_MS, PEAK_SLOTS, POINTS, height_uv, pick

LAG = const(31)  # frames of 40 ms by which the network looks ahead
MEMORY_BYTES = const(2946)
LATE_MS = const(1500)  # no wave is marked later than this
UNHEARD = const(-128)  # points, until the network's first output

_FRAME_MS = const(1275)  # from the time that a frame describes to the end of its last input

# The network's outputs.
_P = const(0)
_QRS = const(1)
_AF = const(2)  # then flutter and noise
_NEXT_P = const(5)

# Slots of the state.
_RATE_HZ = const(0)
_MASK = const(1)
_AT = const(2)  # the next sample's place in the ring
_BASE = const(3)  # of the lead's ring
_FILLED = const(4)  # of the 10 ms that are being averaged, in hundredths of a sample
_SUM = const(5)
_UNSEEN = const(6)  # frames still to come that describe the time before the start
_FRAMES = const(7)  # since the sums were taken
_SUMS = const(8)  # of AF, flutter and noise
_BACK = const(11)  # samples from the latest wave to _AT; 0 if there is none to take
_POINTS = const(12)
_UV = const(13)
_SLOTS = const(14)


@micropython.viper
def _mark(
    state: ptr32, gain: ptr32, peaks: ptr32, memory: ptr8, outputs: ptr32, wave: ptr16, base: int,
    count: int, first: ptr8, second: ptr8, third: ptr8, fourth: ptr8,
) -> int:  # fmt: skip
    """Take `count` samples, or stop at a P wave. Return how many were taken."""
    rate_hz = state[_RATE_HZ]
    mask = state[_MASK]
    at = (state[_AT] - 1) & mask
    step = wave[base + at] - wave[state[_BASE] + at]  # from the last lead to this one
    gain[int(BASELINE)] += step << 5
    state[_SUM] += step * state[_FILLED]
    state[_BASE] = base
    state[_BACK] = 0
    for taken in range(count):
        uv = wave[base + state[_AT]] - int(ZERO)
        state[_AT] = (state[_AT] + 1) & mask
        state[_SUM] += uv * int(INPUT_HZ)
        over = state[_FILLED] + int(INPUT_HZ) - rate_hz
        if over < 0:
            state[_FILLED] = over + rate_hz
            continue
        show(gain, (state[_SUM] - uv * over) // rate_hz, memory, 0)
        state[_FILLED] = over
        state[_SUM] = uv * over
        ring = int(run_layers(first, memory, int(FIRST_RING), outputs))
        if ring == 0:
            continue
        ring = int(run_layers(second, memory, ring, outputs))
        ring = int(run_layers(third, memory, ring, outputs))
        run_layers(fourth, memory, ring, outputs)
        if state[_UNSEEN] > 0:
            state[_UNSEEN] -= 1
            continue
        if outputs[_QRS] > 0:
            hold(gain)
        state[_FRAMES] += 1
        for i in range(3):
            state[_SUMS + i] += outputs[_AF + i]
        for half in range(2):
            if int(pick(peaks, outputs[_P + half * _NEXT_P])) != 0:
                back_ms = _FRAME_MS - 20 * half + peaks[int(AGE_MS)]
                back = (back_ms * rate_hz + 10 * over + 1000) // 1000
                state[_BACK] = back + (int(DELAY_MS) * rate_hz + 500) // 1000
                state[_POINTS] = peaks[int(POINTS)]
                state[_UV] = int(height_uv(wave, base, mask, state[_AT] - back, rate_hz))
        if state[_BACK] != 0:
            return taken + 1
    return count


class PWaveMarker:
    """Appends ``(sample, points, uv)`` to `waves` for each P wave. The caller takes them out.

    They are its peak, its log-odds at 32 points for each factor of e, and its signed height.
    `until` is the sample before which all are marked. `af`, `flutter` and `noise` are the mean
    log-odds of the stretch that the last call covered, which ends 1.3 s before its `now`.
    """

    def __init__(self, conditioner: Conditioner, tables: Weights) -> None:
        self.waves: list[tuple[int, int, int]] = []
        self.until = 0
        self.af = self.flutter = self.noise = UNHEARD
        self._conditioner = conditioner
        self._tables = tables
        self._taken = 0
        self._state = state = words(_SLOTS)
        state[_RATE_HZ] = conditioner.rate_hz
        state[_MASK] = conditioner.mask
        state[_UNSEEN] = LAG
        self._gain = words(INPUT_SLOTS)
        self._gain[HELD] = USUAL_LEVEL * 3 // 4
        self._peaks = words(PEAK_SLOTS)
        self._memory = bytearray(MEMORY_BYTES)
        for at in range(GROUP):
            self._memory[FIRST_RING + 2 + at] = INPUT_ZERO

    def run(self, lead: int, now: int) -> None:
        """Read `lead` up to the sample `now`, which must have been filtered.

        The ring must still hold the 2 s before the last call's `now`.
        """
        state, source, tables = self._state, self._conditioner, self._tables
        while self._taken < now:
            self._taken += _mark(
                state, self._gain, self._peaks, self._memory, source.scratch, source.wave,
                lead * source.size, now - self._taken,
                tables.ATRIA_1, tables.ATRIA_2, tables.ATRIA_3, tables.ATRIA_4,
            )  # fmt: skip
            if 0 < state[_BACK] <= self._taken:
                self.waves.append((self._taken - state[_BACK], state[_POINTS], state[_UV]))
        self.until = max(self._taken - to_samples(LATE_MS, source.rate_hz), 0)
        frames = state[_FRAMES]
        if frames:
            self.af = state[_SUMS] // frames
            self.flutter = state[_SUMS + 1] // frames
            self.noise = state[_SUMS + 2] // frames
            state[_FRAMES] = state[_SUMS] = state[_SUMS + 1] = state[_SUMS + 2] = 0
