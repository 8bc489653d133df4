"""Copy an image onto a board through mpremote."""

import ast
import base64
import contextlib
import io
import struct
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from ..common.errors import AmbeatError, one_line
from ..image import PACKAGES, Chip, build_image, chip_of
from .ports import BAUD, PORT_ERRORS, open_port

OLDEST_MICROPYTHON = (1, 25)
_MPY_FORMAT = 0x306  # 6.3, which our mpy-cross writes, as sys.implementation._mpy has it
_CHUNK_BYTES = 1536
_PATIENCE_S = 30

# Runs on the board.
_HELPERS = """
import os
from binascii import a2b_base64, crc32
def checksum(path):
    crc = 0
    with open(path, 'rb') as file:
        while data := file.read(512):
            crc = crc32(data, crc)
    return crc
def survey(path, found):
    try:
        is_folder = os.stat(path)[0] & 0x4000
    except OSError:
        return
    found[path] = None if is_folder else checksum(path)
    if is_folder:
        for name in os.listdir(path):
            survey(path + '/' + name, found)
"""


def flash(board: str, port: str, progress: Callable[[int, int], None] = lambda *_: None) -> int:
    """Install `board`'s firmware and start it. Returns how many files had to be copied.

    `progress` gets the bytes copied so far and the bytes to copy.
    """
    chip, image = chip_of(board), build_image(board)
    open_port(port).close()  # mpremote does not say why a port will not open
    try:
        transport: Any = SerialTransport(port, BAUD)
        with contextlib.closing(transport.serial):
            transport.serial.timeout = _PATIENCE_S
            _interrupt(transport, port)
            _check(transport, board, chip)
            transport.exec(f"import machine\n{chip.calm_watchdog}")
            _interrupt(transport, port, soft_reset=True)  # frees the app's memory and timers
            copied = install(transport, image, progress)
            transport.exit_raw_repl()
            transport.read_until(1, b">>> ", timeout_overall=_PATIENCE_S)
            transport.serial.write(b"\x04")  # a soft reset, which runs main.py
            transport.read_until(1, b"soft reboot", timeout_overall=_PATIENCE_S)
            return copied
    except TransportExecError as error:
        said = str(error.error_output).strip().splitlines()[-1]
        if said.endswith((" 28", "ENOSPC")):
            said = "its flash is full; fetch and delete some files with mpremote"
        raise AmbeatError(f"the board refused: {said}; then run ambeat flash again") from error
    except (TransportError, *PORT_ERRORS, struct.error) as error:  # the last from a short read
        raise AmbeatError(
            f"lost the board on {port} ({one_line(error)}); replug it and run ambeat flash again"
        ) from error


def install(transport: Any, image: dict[str, bytes], progress: Callable[[int, int], None]) -> int:
    """Make main.py and our packages equal `image`. Settings and recordings lie outside those."""
    transport.exec(_HELPERS)
    roots = ["main.py", *(f"lib/{package}" for package in PACKAGES)]
    found = _ask(transport, "found", f"found = {{}}\nfor path in {roots}: survey(path, found)")
    folders = {str(folder) for path in image for folder in PurePosixPath(path).parents[:-1]}
    stale = sorted(set(found) - set(image) - folders, reverse=True)
    changed = [path for path, data in image.items() if found.get(path) != zlib.crc32(data)]
    if not stale and not changed:
        return 0
    # With main.py gone first and back last, a mixture of two versions never starts.
    if "main.py" in found:
        _retire_main(transport)
    changed = [path for path in changed if path != "main.py"] + ["main.py"]
    for path in stale:
        transport.exec(f"os.{'rmdir' if found[path] is None else 'remove'}({path!r})")
    for folder in sorted(folders - set(found)):
        if folder != "lib" or not transport.fs_exists(folder):
            # mpremote's own file commands raise OSError, which would pass for a lost port.
            transport.exec(f"os.mkdir({folder!r})")
    done, total = 0, sum(len(image[path]) for path in changed)
    for path in changed:
        _copy(transport, path, image[path])
        done += len(image[path])
        progress(done, total)
    return len(changed)


def _retire_main(transport: Any) -> None:
    if b"ambeat_core" in transport.fs_readfile("main.py", _CHUNK_BYTES):
        transport.exec("os.remove('main.py')")
        return
    backup = "main.py.old"
    while transport.fs_exists(backup):
        backup += ".old"
    transport.exec(f"os.rename('main.py', {backup!r})")


def _copy(transport: Any, path: str, data: bytes) -> None:
    part = "lib/ambeat_core/part"  # if left behind, the next flash clears it as stale
    script = f"file = open({part!r}, 'wb')\n"
    for start in range(0, len(data), _CHUNK_BYTES):
        chunk = base64.b64encode(data[start : start + _CHUNK_BYTES])
        transport.exec(f"{script}file.write(a2b_base64({chunk!r}))")
        script = ""
    if _ask(transport, f"checksum({part!r})", f"{script}file.close()") != zlib.crc32(data):
        raise AmbeatError(f"{path} arrived damaged; check the cable and run ambeat flash again")
    transport.exec(f"os.rename({part!r}, {path!r})")


def _ask(transport: Any, expression: str, after: str) -> Any:
    transport.exec_raw_no_follow(f"{after}\nprint(repr({expression}))")
    answer, trouble = transport.follow(_PATIENCE_S)
    if trouble:
        raise TransportExecError(answer, trouble.decode(errors="replace"))
    try:
        return ast.literal_eval(answer.decode().strip())
    except (SyntaxError, ValueError) as error:
        raise TransportError("its answer is garbled") from error


def _interrupt(transport: Any, port: str, soft_reset: bool = False) -> None:
    # A board that is still starting, or closing a recording, can miss the first try.
    for _ in range(3):
        # mpremote prints whatever it heard when it fails.
        with contextlib.suppress(TransportError), contextlib.redirect_stdout(io.StringIO()):
            transport.enter_raw_repl(soft_reset=soft_reset, timeout_overall=5)
            return
    raise AmbeatError(
        f"no MicroPython answers on {port}; install it from micropython.org/download, "
        "or check --port"
    )


def _check(transport: Any, board: str, chip: Chip) -> None:
    version, machine, mpy = _ask(
        transport,
        "(facts.version[:3], getattr(facts, '_machine', ''), getattr(facts, '_mpy', 0))",
        "from sys import implementation as facts",
    )
    has = f"the board has MicroPython {'.'.join(map(str, version))}"
    oldest = ".".join(map(str, OLDEST_MICROPYTHON))
    if version < OLDEST_MICROPYTHON:
        raise AmbeatError(f"{has}; install {oldest} or later from micropython.org/download")
    if mpy & 0x3FF != _MPY_FORMAT:
        raise AmbeatError(f"{has}, whose .mpy format is not 6.3; install {oldest} instead")
    if not machine.endswith(chip.name):
        raise AmbeatError(f"{board} needs an {chip.name}, and this is a {machine}; check --board")
