"""What a sample is, and buffers to hold samples.

A *frame* is one sample of each lead. A block is an ``array("i")`` of interleaved frames, in µV.
Two values below any real one say why a lead has no sample, so that time never closes up. MISSING
is the higher, so ``value <= MISSING`` tests for either. A kernel writes ``int(MISSING)``.
"""

from array import array

from micropython import const

FULL_SCALE_UV = const(500_000)  # larger input is clipped; electrode offsets reach 300 mV
MISSING = const(-0x2000_0000)  # never delivered: an overrun, or a gap in a file
LEAD_OFF = const(-0x2000_0001)  # the front end says that an electrode is off
_FEW = const(256)
_MOST_ON_A_BOARD = const(8192)


def words(count: int) -> "array[int]":
    """Return zeroed signed 32-bit storage, for a ``ptr32`` argument."""
    return _zeros("i", 4, count)


def halfwords(count: int) -> "array[int]":
    """Return zeroed unsigned 16-bit storage, for a ``ptr16`` argument."""
    return _zeros("H", 2, count)


def _zeros(code: str, size: int, count: int) -> "array[int]":
    if not _FEW <= count <= _MOST_ON_A_BOARD:
        return array(code, bytes(size * count))
    # A copy of as many zero bytes would need the room twice, and so may an array that grows.
    zeros = array(code, range(count))
    for at in range(count):
        zeros[at] = 0
    return zeros


def to_samples(duration_ms: int, rate_hz: int) -> int:
    """Convert a duration to the nearest number of samples."""
    return (duration_ms * rate_hz + 500) // 1000


def to_ms(samples: int, rate_hz: int) -> int:
    """Convert a number of samples to the nearest ms."""
    return (samples * 1000 + rate_hz // 2) // rate_hz
