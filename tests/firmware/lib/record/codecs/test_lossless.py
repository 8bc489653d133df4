"""The lossless codec is exact, and the same on every interpreter."""

from tests.support.interpreters import cpython

# Prints a checksum of the blocks of each kind of signal, having decoded each block alone.
ROUND_TRIP = """
from array import array
from binascii import crc32
from ambeat_core.record.blocks import CRC_AT, HEADER_BYTES, Packer
from ambeat_core.record.codecs.lossless import Lossless
from ambeat_core.samples import LEAD_OFF, MISSING, words

seed = 1
def noise(size):
    global seed
    seed = (seed * 6364136223846793005 + 1442695040888963407) % 2**64
    return (seed >> 24) % (2 * size + 1) - size

SIGNALS = [lambda n: 7, lambda n: n * n // 9, lambda n: (MISSING, LEAD_OFF, n)[n // 50 % 3]]
SIGNALS += [lambda n: (MISSING, LEAD_OFF, 1 << 28)[noise(1)], lambda n: noise(1 << n // 9 % 29)]
for size in (2, 100, 32768, 500_000, 1 << 28):
    SIGNALS.append(lambda n, size=size: noise(size))
    SIGNALS.append(lambda n, size=size: size if n // 6 % 2 else -size)
    SIGNALS.append(lambda n, size=size: size if n % 97 == 0 else noise(1))

def pack(samples, leads, step):
    blocks = []
    packer = Packer(Lossless(leads), b"", blocks.append)
    for at in range(0, len(samples), step * leads):
        part = samples[at : at + step * leads]
        packer.samples(part, len(part) // leads)
    packer.flush()
    return blocks

for signal in SIGNALS:
    for leads in (1, 3):
        samples = array("i", [signal(n) for n in range(810)])
        blocks = pack(samples, leads, 810)
        assert blocks == pack(samples, leads, 7)
        decoded = []
        for block in blocks:
            frames = block[15] | block[16] << 8
            out = words(frames * leads)
            Lossless(leads).decode(bytes(block[HEADER_BYTES + 1 : CRC_AT]), frames, out)
            decoded.extend(out)
        assert decoded == list(samples)
        print(crc32(b"".join(bytes(block) for block in blocks)))
"""


def test_noise_steps_and_gaps_are_exact_and_never_overflow_32_bits():
    printed = cpython("checked", ROUND_TRIP)
    assert len(printed.split()) == 40
    assert printed == cpython("numba", ROUND_TRIP)


def test_micropython_writes_the_same_bytes(micropython):
    assert micropython(ROUND_TRIP) == cpython("numba", ROUND_TRIP)
