"""Hayes's (2014) rhythm features and Gaussian-kernel classifier, in integers.

A model is little-endian 16-bit words, then their CRC-32. The words are "AMSV", the version, the
number of centres, the bias, each feature's mean and gain, the centres, and their weights.
Bias, means, centres and weights are stored with ZERO added. Version 1 has only the first seven
features.
"""

import struct
from array import array
from binascii import crc32

import micropython
from micropython import const

MAGIC = b"AMSV"
VERSION = const(2)
FEATURES = const(9)
FEATURES_V1 = const(7)
WINDOW = const(16)  # RR intervals
MIDDLE = const(8)  # the one that the features describe
LONGEST_RR_MS = const(5000)  # a longer one is a gap
MOST_CENTRES = const(256)  # so that the weighted sum fits 32 bits
ZERO = const(32768)
GAIN_BITS = const(10)
REACH = const(8000)  # of a scaled feature, so that a squared distance fits 32 bits
OCTAVE_BITS = const(16)  # the kernel halves with each 2**16 of squared distance
_COUNT = const(3)
_BIAS = const(4)
_MEANS = const(5)
_FAR = const(16 << 16)  # the squared distance at which the kernel reaches zero

# Slots of the features.
_RR = const(0)
_MEAN_RR = const(1)
_RR_CHANGE = const(2)
_ENVELOPES = const(3)  # the closing and the opening of the changes, at each of two widths
_REPEATS = const(7)
_REPEATED_PAIRS = const(8)

# A Gaussian about MIDDLE with an SD of 4 beats. It sums to 256.
_BELL = b"\x04\x06\x09\x0c\x10\x14\x18\x1a\x1a\x1a\x18\x14\x10\x0c\x09\x06"


@micropython.viper
def _describe(rr_ms: ptr32, bell: ptr8, features: ptr32):
    total = 0
    for i in range(WINDOW):
        total += rr_ms[i] * bell[i]
    features[_RR] = rr_ms[MIDDLE]
    features[_MEAN_RR] = total >> 8
    features[_RR_CHANGE] = rr_ms[MIDDLE] - rr_ms[MIDDLE - 1]
    # Closing is the least maximum of the runs that hold MIDDLE; opening the greatest minimum.
    for size in range(2):
        width = 3 * (size + 1)
        upper = LONGEST_RR_MS
        lower = 0 - LONGEST_RR_MS
        for back in range(width):
            most = 0 - LONGEST_RR_MS
            least = LONGEST_RR_MS
            for ahead in range(width):
                at = MIDDLE - back + ahead
                change = rr_ms[at] - rr_ms[at - 1]
                if change > most:
                    most = change
                if change < least:
                    least = change
            if most < upper:
                upper = most
            if least > lower:
                lower = least
        features[_ENVELOPES + 2 * size] = upper
        features[_ENVELOPES + 2 * size + 1] = lower


@micropython.viper
def _count_repeats(rr_ms: ptr32, features: ptr32):
    # Ectopic rhythms repeat their intervals, and pairs of them in the same order. AF does not.
    near_ms = features[_MEAN_RR] >> 4
    singles = 0
    doubles = 0
    for lag in range(1, WINDOW):
        previous = 0
        for i in range(lag, WINDOW):
            apart = rr_ms[i] - rr_ms[i - lag]
            alike = 0
            if apart <= near_ms and 0 - apart <= near_ms:
                alike = 1
            singles += alike
            doubles += alike & previous
            previous = alike
    features[_REPEATS] = singles
    features[_REPEATED_PAIRS] = doubles
    # Square roots, in eighths, spread out the low counts, where AF lies.
    for k in range(FEATURES_V1, FEATURES):
        root = 0
        while root * root < features[k] << 6:
            root += 1
        features[k] = root


@micropython.viper
def _compare(model: ptr16, width: int, features: ptr32, scaled: ptr32, closeness: ptr16):
    for k in range(width):
        value = ((features[k] - model[_MEANS + k] + ZERO) * model[_MEANS + width + k]) >> GAIN_BITS
        if value > REACH:
            value = REACH
        if value < 0 - REACH:
            value = 0 - REACH
        scaled[k] = value + ZERO
    at = _MEANS + 2 * width
    for centre in range(model[_COUNT]):
        distance = 0
        k = 0
        while k < width and distance < _FAR:
            apart = scaled[k] - model[at + k]
            distance += apart * apart
            k += 1
        at += width
        # Hayes's exponential: four bits pick the segment, and twelve interpolate along it.
        # Entry n of his table is 65535 >> n, so a shift does the lookup.
        segment = distance >> OCTAVE_BITS
        value = 0
        if segment < 16:
            value = 65535 >> segment
            value -= (value * ((distance >> 4) & 4095)) >> 13
        closeness[centre] = value


@micropython.viper
def _weigh(model: ptr16, width: int, closeness: ptr16) -> int:
    count = model[_COUNT]
    weights = _MEANS + width * (2 + count)
    total = (model[_BIAS] - ZERO) << 7
    for centre in range(count):
        total += ((model[weights + centre] - ZERO) * (closeness[centre] >> 1)) >> 8
    return total >> 7


def describe(rr_ms: array, features: array) -> None:
    """Fill `features` from WINDOW intervals: RR, mean, change, 4 envelopes and 2 repeats."""
    _describe(rr_ms, _BELL, features)
    _count_repeats(rr_ms, features)


class Classifier:
    """Scores beats by a model from ``ambeat lab af export``. Above zero means AF."""

    def __init__(self, model: bytes) -> None:
        magic, version, count = struct.unpack_from("<4sHH", model) if len(model) > 8 else (0, 0, 0)
        self._width = FEATURES_V1 if version == 1 else FEATURES
        words = _MEANS + self._width * (2 + count) + count
        if (
            not 0 < count <= MOST_CENTRES
            or len(model) != 2 * words + 4
            or magic != MAGIC
            or not 0 < version <= VERSION
            or struct.unpack_from("<I", model, 2 * words)[0] != crc32(model[:-4])
        ):
            raise ValueError("the AF model is damaged or of another version; export it again")
        self._model = array("H", bytes(model))
        self._rr_ms = array("i", bytes(4 * WINDOW))
        self._features = array("i", bytes(4 * FEATURES))
        self._scaled = array("i", bytes(4 * FEATURES))
        self._held = 0
        self.closeness = array("H", bytes(2 * count))  # of the last beat scored to each centre

    def add(self, rr_ms: int | None) -> int | None:
        """Take an interval, or None for a gap, and score the beat seven before it.

        Returns None until WINDOW intervals have come without a gap.
        """
        if rr_ms is None or not 0 < rr_ms <= LONGEST_RR_MS:
            self._held = 0
            return None
        window = self._rr_ms
        for i in range(WINDOW - 1):
            window[i] = window[i + 1]
        window[WINDOW - 1] = rr_ms
        self._held = min(self._held + 1, WINDOW)
        if self._held < WINDOW:
            return None
        describe(window, self._features)
        return self.score(self._features)

    def score(self, features: array) -> int:
        """Score the features that `describe` gave."""
        _compare(self._model, self._width, features, self._scaled, self.closeness)
        return _weigh(self._model, self._width, self.closeness)
