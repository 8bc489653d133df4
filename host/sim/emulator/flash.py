"""Images of the Pico's flash: MicroPython at the start, and a littlefs file system at the end."""

import tempfile
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

from littlefs import LittleFS, UserContext

from ... import image
from ...common.errors import AmbeatError, complain
from ...image import tables
from ...image.chips import RP2040, Chip
from ...image.native.uf2 import unpack
from . import tools

_SECTOR_BYTES = 4096


def flash_image(
    files: Mapping[str, bytes],
    uf2: Path | None = None,
    chip: Chip | None = None,
    *,
    radio: bool = False,
) -> bytes:
    """Return a Pico's whole flash, with `files` by path, and MicroPython from `uf2` or our build.

    The chip is by default that of `uf2`, or else the RP2040. With `radio`, the file system lies
    where a W model has it.
    """
    program, chip = program_and_chip(uf2, chip)
    files_bytes = chip.radio_files_bytes if radio else chip.files_bytes
    context = UserContext(files_bytes)
    volume = LittleFS(
        context,
        block_size=_SECTOR_BYTES,
        block_count=files_bytes // _SECTOR_BYTES,
        prog_size=256,
        disk_version=0x0002_0000,
    )
    for name, content in files.items():
        if "/" in name:
            volume.makedirs(str(PurePosixPath(name).parent), exist_ok=True)
        with volume.open(name, "wb") as file:
            file.write(content)
    return program.ljust(chip.flash_bytes - files_bytes, b"\xff") + bytes(context.buffer)


def program_and_chip(uf2: Path | None, chip: Chip | None) -> tuple[bytes, Chip]:
    """Return the program that `flash_image` would use, and its chip."""
    if uf2 is None:
        return tools.micropython(chip or RP2040), chip or RP2040
    program, its_chip = unpack(uf2)
    if chip not in (None, its_chip):
        raise AmbeatError(f"{uf2}: is for the {its_chip.name}; leave out --chip")
    return program, its_chip


def library() -> dict[str, bytes]:
    """Return every firmware module compiled for the Pico, and no main.py: a bench for scripts.

    The fitted tables are read in place, as the heap could not hold them beside the plain code.
    """
    files = tables.table_files()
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
    weights = image.optimised(tables.module_source(), tables.MODULE, "armv6m")
    return files | {f"lib/{tables.MODULE.replace('.', '/')}.mpy": weights}
