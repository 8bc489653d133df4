"""Builds MicroPython for a Pico from Debian's source packages.

The compiler, the sources and the object files stay in the user's cache, so that a build with
other frozen modules has only those to compile.
"""

import os
import re
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

from ...common import debian
from ...common.cache import cache_dir
from ..chips import Chip

_FOLDER = f"micropython-{debian.SUITE}-rp2"
_PROGRAMS = {
    "gcc": "build-essential",
    "g++": "build-essential",
    "make": "build-essential",
    "dpkg-source": "dpkg-dev",
}
_TOOLCHAIN = (
    "gcc-arm-none-eabi", "binutils-arm-none-eabi", "libnewlib-arm-none-eabi", "libnewlib-dev",
    "libstdc++-arm-none-eabi-dev",
)  # fmt: skip
_OUR_CORES = ("v6-m", "v8-m.main")  # as the compiler names its libraries' folders
_STOCK = 'freeze("$(PORT_DIR)/modules")\ninclude("$(MPY_DIR)/extmod/asyncio")\n'


def stock(chip: Chip) -> bytes:
    """Return the program as micropython.org offers it, but for TLS and the sensors' drivers."""
    binary = cache_dir() / _FOLDER / f"{chip.build}.bin"
    if not binary.exists():  # or else do not wait for another process's build
        with debian.locked(_FOLDER) as work:
            if not binary.exists():
                debian.publish(binary, _build(work, chip, {"manifest.py": _STOCK}))
    return binary.read_bytes()


def build(chip: Chip, files: Mapping[str, str]) -> bytes:
    """Return the program with what manifest.py freezes. `files` holds that and its modules."""
    with debian.locked(_FOLDER) as work:
        return _build(work, chip, files)


def recipe() -> tuple[str, ...]:
    """Return what decides a build's result, besides the chip and the frozen files."""
    return _FOLDER, Path(__file__).read_text(encoding="utf-8")


def _build(work: Path, chip: Chip, files: Mapping[str, str]) -> bytes:
    import mpy_cross

    for program, package in _PROGRAMS.items():
        if not shutil.which(program):
            raise debian.Unavailable(
                f"building MicroPython needs {program}; on Debian, install {package}"
            )
    output = work / chip.build
    if not (output / "firmware.bin").exists():
        print(f"Building MicroPython for the {chip.name}, once: a few minutes.", file=sys.stderr)
    if not (work / "fetched").exists():
        _fetch(work)
        (work / "fetched").touch()
    frozen = output / "frozen"
    # The build goes by dates, and would miss a module that has gone.
    for folder in (frozen, output / "frozen_mpy"):
        shutil.rmtree(folder, ignore_errors=True)
    (output / "frozen_content.c").unlink(missing_ok=True)
    for name, text in files.items():
        (frozen / name).parent.mkdir(parents=True, exist_ok=True)
        (frozen / name).write_text(text, encoding="utf-8")
    libraries = os.pathsep.join(map(str, (work / "arm/usr/lib").glob("*-linux-gnu*")))
    environment = [
        "env",
        f"PATH={work / 'arm/usr/bin'}{os.pathsep}{os.environ['PATH']}",
        f"LD_LIBRARY_PATH={libraries}",
        f"MICROPY_MPYCROSS={mpy_cross.mpy_cross}",
    ]
    configure = [
        "cmake", "-S", "micropython/ports/rp2", "-B", chip.build, f"-DMICROPY_BOARD={chip.build}",
        "-DPICO_BUILD_DOCS=0", "-DPICO_NO_PICOTOOL=1", "-DPICO_NO_UF2=1",
        f"-DMICROPY_FROZEN_MANIFEST={frozen / 'manifest.py'}",
    ]  # fmt: skip
    if not (output / "Makefile").exists():
        debian.run([*environment, *configure], work)
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or os.cpu_count()
    debian.run([*environment, "make", "-s", f"-j{jobs}", "-C", chip.build], work)
    return (output / "firmware.bin").read_bytes()


def _fetch(work: Path) -> None:
    for folder in ("arm", "micropython", "usr"):  # what an interrupted fetch has left
        shutil.rmtree(work / folder, ignore_errors=True)
    packages = [*_TOOLCHAIN, *debian.missing(["cmake"])]
    debian.unpack(packages, debian.architecture(), work / "arm", debian.own_suite())
    debian.unpack_source("micropython", work / "micropython")
    debian.unpack(["pico-sdk-source", "tinyusb-source"], debian.architecture(), work)
    _fit_toolchain(work / "arm")
    _fit_source(work / "micropython")


def _fit_toolchain(root: Path) -> None:
    # Links that installing would have made.
    target = root / "usr/lib/arm-none-eabi"
    for name, folder in (("include", root / "usr/include/newlib"), ("lib", target / "newlib")):
        (target / name).unlink(missing_ok=True)
        (target / name).symlink_to(folder)
    # The linker asks for the C++ library, a download of 300 MB, but takes nothing from it.
    (target / "newlib/libstdc++.a").write_bytes(b"!<arch>\n")
    for folder in (target / "newlib", *root.glob("usr/lib/gcc/arm-none-eabi/*")):
        for core in list(folder.glob("thumb/*")):  # most of the toolchain's size
            if not core.name.startswith(_OUR_CORES):
                shutil.rmtree(core)


def _fit_source(source: Path) -> None:
    for name in ("pico-sdk", "tinyusb"):
        shutil.rmtree(source / "lib" / name, ignore_errors=True)
        (source / "lib" / name).symlink_to(f"../../usr/src/{name}")
    (source / "lib/micropython-lib/README.md").touch()
    # Debian's source lacks mbedtls, which a board without a network does not miss.
    port = source / "ports/rp2"
    _edit(port / "CMakeLists.txt", r"(MICROPY_SSL_MBEDTLS) ON", r"\1 OFF")
    _edit(port / "CMakeLists.txt", r".*(mbedtls_port\.c|micropy_lib_mbedtls).*\n", "")
    features = "SSL_MBEDTLS|PY_CRYPTOLIB|PY_HASHLIB_SHA1|PY_HASHLIB_MD5"
    _edit(port / "mpconfigport.h", rf"(define MICROPY_(?:{features}) +)\(1\)", r"\1(0)")
    _edit(port / "CMakeLists.txt", r"-g  # always include debug.*", "-g0")  # for speed alone
    # Frozen Thumb code has literal pools that need 4 bytes' alignment; with 2, kernels compute
    # nonsense. And a kernel that reads frozen bytes as ptr16 faults at an odd address.
    tool = source / "tools/mpy-tool.py"
    _edit(tool, r"aligned \(2\)", "aligned (4)")
    _edit(
        tool,
        r'\(const byte\*\)"%s"\};',
        '(const byte*)&(const union {char s[%u]; int aligned;}){"%s"}};',
    )
    _edit(tool, r'( +)("".join\(\("\\\\x%02x" % b\) for b in obj\),)', r"\1len(obj) + 1,\n\1\2")


def _edit(file: Path, pattern: str, replacement: str) -> None:
    text, count = re.subn(pattern, replacement, file.read_text(encoding="utf-8"))
    if not count:
        raise debian.Unavailable(f"Debian's {file.name} has changed; please report this")
    file.write_text(text, encoding="utf-8")
