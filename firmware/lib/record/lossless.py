"""The lossless codec: an adaptive linear predictor, and a range coder for what it gets wrong.

One kernel encodes and decodes, so the two cannot drift apart. Its arithmetic *is* codec 1 of the
file format: any change to it needs a new codec number.
"""

import micropython
from micropython import const

from ..samples import halfwords, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_LOWEST = const(-0x2000_0001)  # LEAD_OFF; MISSING is next, and both lie below any sample
_MISSING = const(-0x2000_0000)
_TAPS = const(6)
_WEIGHTS = const(8)  # six for the baseline, then two for steep waves; 4096 is 1
_SEED_BYTES = const(9)  # what each lead carries into a block: its weights and its usual error
_DIGITS_MOST = const(540)  # a block's worth, and one frame that did not fit

# The coder divides 2**15 counts among 128 errors and an escape to a 30-bit literal.
_HALF = const(16312)
_ESCAPE = const(32752)
_TOP = const(0x40_0000)

# Slots of the state.
_LEADS = const(0)
_DECODING = const(1)
_LOW = const(2)  # when decoding, how far the code lies above the low end
_RANGE = const(3)
_AT = const(4)
_LIMIT = const(5)
_FRAME = const(6)
_STOP = const(7)
_CURVE = const(8)  # 65 points on the upper half of the errors' cumulative distribution
_FIRST_LEAD = const(73)
# Slots of a lead, after its weights.
_SLOPES = const(8)
_LAST = const(14)
_FAST = const(15)  # 64 times the mean size of the error, over about 4 samples
_SLOW = const(16)  # 1024 times the same, over about 64
_LEAD_SLOTS = const(17)


@micropython.viper
def _code(state: ptr32, samples: ptr32, digits: ptr16):
    """Code frames from _FRAME to _STOP, or until the next one would pass _LIMIT digits."""
    leads = state[_LEADS]
    decoding = state[_DECODING]
    low = state[_LOW]
    span = state[_RANGE]
    at = state[_AT]
    while state[_FRAME] < state[_STOP]:
        index = state[_FRAME] * leads
        lead = _FIRST_LEAD
        while lead < _FIRST_LEAD + leads * _LEAD_SLOTS:
            # Predict the next slope from the last few, and how wrong that is likely to be.
            last = state[lead + _LAST]
            slopes = lead + _SLOPES
            weights = lead
            taps = _TAPS
            guess = 2048
            energy = 0
            scale = 2  # in sixteenths
            if last > _MISSING:
                tap = _TAPS
                slope = 0
                while tap > 0:
                    tap -= 1
                    slope = state[slopes + tap]
                    if slope < 0:
                        slope = 0 - slope
                    energy += slope
                if energy * 100 > state[lead + _SLOW]:
                    weights += _TAPS
                    taps = _WEIGHTS - _TAPS
                while tap < taps:
                    guess += state[weights + tap] * state[slopes + tap]
                    tap += 1
                scale += ((state[lead + _FAST] * 48 + state[lead + _SLOW]) >> 8) + slope
            expected = last + (guess >> 12)
            edge = (guess >> 8) & 15  # the prediction's fraction shifts the distribution
            raw_bits = 0  # low bits of a large error are noise, and are stored as they are
            while scale > 160:
                scale >>= 1
                raw_bits += 1
                edge = 8
            stretch = 415_000 // scale
            origin = expected - ((1 << raw_bits) >> 1)

            # Find the symbol's counts. The decoder walks out from zero until they hold its code.
            unit = span >> 15
            value = 0
            symbol = 0
            if decoding == 0:
                value = samples[index]
                symbol = (value - origin) >> raw_bits
            below = 0
            above = 0
            while True:
                if symbol < -64 or symbol > 63:
                    below = _ESCAPE
                    above = 32768
                    origin = _LOWEST
                    raw_bits = 30
                    symbol = 0
                    break
                side = symbol
                while side < symbol + 2:
                    below = above
                    distance = side * 16 - edge
                    sign = 1
                    if distance < 0:
                        sign = -1
                    place = (distance * sign * stretch) >> 8
                    above = _HALF
                    if place < 64 * 256:
                        point = _CURVE + (place >> 8)
                        above = state[point]
                        above += ((state[point + 1] - above) * (place & 255)) >> 8
                    above = _HALF + sign * above + side + 64
                    side += 1
                if decoding == 0:
                    break
                if low < below * unit:
                    symbol -= 1
                elif low >= above * unit:
                    symbol += 1
                else:
                    break

            # Narrow the range by the symbol, then by its raw bits, at most 15 at a time.
            origin += symbol << raw_bits
            while True:
                span = (above - below) * unit
                if decoding == 0:
                    low += below * unit
                else:
                    low -= below * unit
                while span < _TOP:
                    if decoding == 0:
                        digits[at] = low >> 22  # a ninth bit is a carry, resolved at the end
                        low = (low & (_TOP - 1)) << 8
                    else:
                        low = (low & (_TOP - 1)) << 8
                        low |= ((digits[at + 3] & 3) << 6) | (digits[at + 4] >> 2)
                    span <<= 8
                    at += 1
                if raw_bits == 0:
                    break
                bits = raw_bits
                if bits > 15:
                    bits = 15
                raw_bits -= bits
                unit = span >> bits
                if decoding == 0:
                    below = (value - origin) >> raw_bits
                else:
                    below = (low // unit) & ((1 << bits) - 1)
                above = below + 1
                origin += below << raw_bits
            if decoding != 0:
                samples[index] = origin
            state[lead + _LAST] = origin

            # Learn: normalised sign-error LMS. The limits keep every sum within 31 bits.
            if last > _MISSING and origin > _MISSING:
                error = origin - expected
                step = 24576 // (energy + _TAPS)
                if step == 0:
                    step = 1
                if error < 0:
                    error = 0 - error
                    step = 0 - step
                elif error == 0:
                    step = 0
                if error > 65535:
                    error = 65535
                state[lead + _FAST] += error * 16 - (state[lead + _FAST] >> 2)
                state[lead + _SLOW] += error * 16 - (state[lead + _SLOW] >> 6)
                newer = origin - last
                if newer > 16383:
                    newer = 16383
                elif newer < -16383:
                    newer = -16383
                tap = 0
                while tap < _TAPS:
                    slope = state[slopes + tap]
                    state[slopes + tap] = newer
                    newer = slope
                    if tap < taps:
                        weight = state[weights + tap] + ((step * slope + 128) >> 8)
                        if weight * weight < 16000 * 16000:
                            state[weights + tap] = weight
                    tap += 1
            lead += _LEAD_SLOTS
            index += 1
        if at > state[_LIMIT]:
            break
        state[_LOW] = low
        state[_RANGE] = span
        state[_AT] = at
        state[_FRAME] += 1


@micropython.viper
def _carry(digits: ptr16, count: int, block: ptr8, start: int):
    carry = 0
    while count > 0:
        count -= 1
        carry = (carry >> 8) + digits[count]
        block[start + count] = carry & 255


class Lossless:
    """Exact for samples within ±2**28, MISSING and LEAD_OFF. `blocks.py` gives the interface."""

    number = 1

    def __init__(self, leads: int) -> None:
        self._state = state = words(_FIRST_LEAD + leads * _LEAD_SLOTS)
        self._digits = halfwords(_DIGITS_MOST)
        self._seed = bytearray(leads * _SEED_BYTES)
        state[_LEADS] = leads
        # Student's t with 7 degrees of freedom: a bell for noise, with tails for the waves.
        total = 0
        for point in range(64):
            total += (1 << 53) // (1120 + (2 * point + 1) ** 2) ** 4
            state[_CURVE + point + 1] = total
        for point in range(_CURVE, _FIRST_LEAD):
            state[point] = state[point] * _HALF // total

    def begin(self) -> None:
        """Start a block with what has been learnt, rounded to the bytes that the block carries."""
        state, seed = self._state, self._seed
        for lead in range(state[_LEADS]):
            slot, at = _FIRST_LEAD + lead * _LEAD_SLOTS, lead * _SEED_BYTES
            for tap in range(_WEIGHTS):
                seed[at + tap] = ((state[slot + tap] + 64) >> 7) + 128
            seed[at + _WEIGHTS] = min(255, state[slot + _SLOW] >> 8)
        self._restart(0)

    def encode(self, samples: "array[int]", first: int, stop: int, room: int) -> int:
        """Take frames from `first` while `room` bytes hold them. Return the first not taken."""
        state = self._state
        state[_LIMIT] = room - len(self._seed) - 1
        state[_FRAME] = first
        state[_STOP] = stop
        _code(state, samples, self._digits)
        return state[_FRAME]

    def size(self) -> int:
        """Return the bytes that `finish` would write now."""
        return len(self._seed) + self._state[_AT] + 1

    def finish(self, block: bytearray, start: int) -> None:
        """Write the frames taken since `begin`."""
        count, end = self._state[_AT], start + len(self._seed)
        block[start:end] = self._seed
        self._digits[count] = (self._state[_LOW] + _TOP - 1) >> 22  # zeros follow it
        _carry(self._digits, count + 1, block, end)

    def decode(self, payload: bytes, frames: int, samples: "array[int]") -> None:
        """Fill `samples` from one block's payload. Raises ValueError if it holds too few."""
        state, digits, skip = self._state, self._digits, len(self._seed)
        count = len(payload) - skip
        if count < 1:
            raise ValueError("block is too short")
        self._seed[:] = payload[:skip]
        self._restart(1)
        for at, byte in enumerate(payload[skip:] + bytes(_DIGITS_MOST - count)):
            digits[at] = byte
        state[_LOW] = digits[0] << 22 | digits[1] << 14 | digits[2] << 6 | digits[3] >> 2
        state[_LIMIT] = count - 1
        state[_FRAME] = 0
        state[_STOP] = frames
        _code(state, samples, digits)
        if state[_FRAME] < frames:
            raise ValueError("block is too short")

    def _restart(self, decoding: int) -> None:
        state, seed = self._state, self._seed
        state[_DECODING] = decoding
        state[_LOW] = state[_AT] = 0
        state[_RANGE] = 0x3FFF_FFFF
        for lead in range(state[_LEADS]):
            slot, at = _FIRST_LEAD + lead * _LEAD_SLOTS, lead * _SEED_BYTES
            for tap in range(_WEIGHTS):
                state[slot + tap] = (seed[at + tap] - 128) << 7
            for tap in range(_TAPS):
                state[slot + _SLOPES + tap] = 0
            state[slot + _LAST] = _MISSING
            state[slot + _FAST] = seed[at + _WEIGHTS] << 4
            state[slot + _SLOW] = seed[at + _WEIGHTS] << 8
