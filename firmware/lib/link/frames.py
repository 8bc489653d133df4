"""The layout of a frame, and the coding of the samples in one."""

import micropython
from micropython import const

SYNC = b"\xa5\x5a"
VERSION = const(1)
HEADER = "<2sBBHHH"  # sync, version, type, run, sequence number, bytes of payload
HEADER_BYTES = const(10)
MOST_PAYLOAD = const(512)

SAMPLES = const(1)
EVENT = const(2)
STATUS = const(3)
REPLY = const(4)
FILE_PART = const(5)  # of a file that the PC asked for
STRIP = const(6)  # the same, of a strip that the wearer sent

FILE_PART_HEADER = "<IIB"  # bytes in the file, offset, length of the name

SAMPLES_HEADER = "<QB"  # index of the first sample, leads
SAMPLES_HEADER_BYTES = const(9)
MOST_SAMPLES = const(32)  # of each lead; three leads at five bytes a sample still fit

_LEADS = const(0)  # the slot before the leads' last values


@micropython.viper
def encode_samples(block: ptr32, start: int, end: int, last: ptr32, out: ptr8, at: int) -> int:
    """Write each value's step from its lead's last one at `at`, and return where that ends.

    `last` holds the number of leads, then each lead's last value.
    """
    lead = 1
    while start < end:
        value = block[start]
        step = value - last[lead]
        last[lead] = value
        code = (step << 1) ^ (step >> 31)
        while code > 127:
            out[at] = (code & 127) | 128
            at += 1
            code >>= 7
        out[at] = code
        at += 1
        start += 1
        lead += 1
        if lead > last[_LEADS]:
            lead = 1
    return at
