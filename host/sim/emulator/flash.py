"""Images of the Pico's flash: MicroPython at the start, and a littlefs file system at the end."""

import struct
import tempfile
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

from littlefs import LittleFS, UserContext

from ... import image
from ...common.errors import AmbeatError, complain
from . import tools

_XIP_BASE = 0x1000_0000
_FILES_BYTES = 1408 * 1024
_FILES_START = 2048 * 1024 - _FILES_BYTES
_SECTOR_BYTES = 4096
_UF2_BLOCK = struct.Struct("<8s6I476s4x")
_UF2_MAGIC = b"UF2\nWQ]\x9e"
_UF2_RP2040 = 0xE48BFF56


def flash_image(files: Mapping[str, bytes], uf2: Path | None = None) -> bytes:
    """Return 2 MB holding `files` by path, and MicroPython from `uf2` or our own build."""
    program = _read_uf2(uf2) if uf2 else tools.micropython()
    context = UserContext(_FILES_BYTES)
    volume = LittleFS(
        context,
        block_size=_SECTOR_BYTES,
        block_count=_FILES_BYTES // _SECTOR_BYTES,
        prog_size=256,
        disk_version=0x0002_0000,
    )
    for name, content in files.items():
        if "/" in name:
            volume.makedirs(str(PurePosixPath(name).parent), exist_ok=True)
        with volume.open(name, "wb") as file:
            file.write(content)
    return program.ljust(_FILES_START, b"\xff") + bytes(context.buffer)


def library() -> dict[str, bytes]:
    """Return every firmware module compiled for the Pico, and no main.py: a bench for scripts."""
    files = {}
    with tempfile.TemporaryDirectory() as scratch:
        for package in filter(find_spec, image.PACKAGES):
            folder = image.package_folder(package)
            for source in sorted(folder.rglob("*.py")):
                name = f"{package}/{source.relative_to(folder).as_posix()}"
                try:
                    compiled = image.compile_module(
                        source, name, "armv6m", Path(scratch) / "module.mpy"
                    )
                except AmbeatError as error:  # the script may not need this module
                    complain(f"warning: {error}")
                else:
                    files[f"lib/{name.removesuffix('.py')}.mpy"] = compiled
    return files


def _read_uf2(file: Path) -> bytes:
    remedy = "give MicroPython's .uf2 for the Raspberry Pi Pico (RPI_PICO), 1.25 or later"
    content = file.read_bytes()
    if not content.startswith(_UF2_MAGIC) or len(content) % _UF2_BLOCK.size:
        raise AmbeatError(f"{file}: is not a whole UF2 file; {remedy}")
    program = bytearray(b"\xff" * _FILES_START)
    for magic, _, address, size, _, blocks, family, data in _UF2_BLOCK.iter_unpack(content):
        start = address - _XIP_BASE
        if family != _UF2_RP2040 or not 0 <= start <= _FILES_START - size:
            raise AmbeatError(f"{file}: is for another board; {remedy}")
        if magic != _UF2_MAGIC or size > len(data) or blocks * _UF2_BLOCK.size > len(content):
            raise AmbeatError(f"{file}: is not a whole UF2 file; {remedy}")
        program[start : start + size] = data[:size]
    return bytes(program)
