"""The CRC-32 of zlib and Ethernet, stored low byte first after the bytes it covers."""

from binascii import crc32
from struct import pack_into

from micropython import const

CRC_BYTES = const(4)
_RESIDUE = 0x2144_DF1C  # the CRC of any bytes followed by their own CRC


def seal(buffer: bytearray, start: int, end: int) -> None:
    """Store the CRC of ``buffer[start:end]`` at `end`. Allocates a few words, whatever the size."""
    pack_into("<I", buffer, end, crc32(memoryview(buffer)[start:end]))


def intact(buffer: bytes | bytearray, start: int, end: int) -> bool:
    """Say whether ``buffer[start:end]`` is followed by its CRC."""
    stop = end + CRC_BYTES
    return stop <= len(buffer) and crc32(memoryview(buffer)[start:stop]) == _RESIDUE
