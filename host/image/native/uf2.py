"""UF2, the file that a Pico's boot ROM takes by drag and drop."""

import struct
from pathlib import Path

from ...common.errors import AmbeatError
from ..chips import PICO_CHIPS, Chip

_XIP_BASE = 0x1000_0000
# Magic, flags, address, bytes used, block number, block count, family, data, magic.
_BLOCK = struct.Struct("<8s6I476s4s")
_START, _END = b"UF2\nWQ]\x9e", b"0o\xb1\n"
_HAS_FAMILY = 0x2000
_PAGE_BYTES = 256
_ANY_CHIP = 0xE48BFF57  # the family of a block with which picotool works round RP2350-E10


def pack(program: bytes, chip: Chip) -> bytes:
    """Return the file that writes `program` to the start of the flash, and leaves the rest."""
    starts = range(0, len(program), _PAGE_BYTES)
    return b"".join(
        _BLOCK.pack(
            _START, _HAS_FAMILY, _XIP_BASE + start, _PAGE_BYTES, number, len(starts),
            chip.uf2_family, program[start : start + _PAGE_BYTES], _END,
        )
        for number, start in enumerate(starts)
    )  # fmt: skip


def unpack(file: Path) -> tuple[bytes, Chip]:
    """Return the program in a file, and the chip that it is for."""
    remedy = "give a .uf2 for the Raspberry Pi Pico or Pico 2, of MicroPython 1.25 or later"
    content = file.read_bytes()
    if not content.startswith(_START) or len(content) % _BLOCK.size:
        raise AmbeatError(f"{file}: is not a whole UF2 file; {remedy}")
    blocks = [block for block in _BLOCK.iter_unpack(content) if block[6] != _ANY_CHIP]
    families = {block[6] for block in blocks}
    chip = next((chip for chip in PICO_CHIPS.values() if {chip.uf2_family} == families), None)
    if chip is None:
        raise AmbeatError(f"{file}: is for another board; {remedy}")
    program = bytearray()
    for magic, _, address, size, _, count, _, data, _ in blocks:
        start = address - _XIP_BASE
        if magic != _START or size > len(data) or count > len(blocks):
            raise AmbeatError(f"{file}: is not a whole UF2 file; {remedy}")
        if not 0 <= start <= chip.flash_bytes - chip.files_bytes - size:
            raise AmbeatError(f"{file}: is for another board; {remedy}")
        program += b"\xff" * (start - len(program))
        program[start : start + size] = data[:size]
    return bytes(program), chip
