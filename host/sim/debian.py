"""Debian's 32-bit MicroPython, on which the core runs outside the emulator."""

import os
import platform
import shlex
import shutil
from pathlib import Path

from ..common.debian import SUITE, Unavailable, locked, run, unpack

# The interpreter and all that it links to.
_MICROPYTHON = "micropython libc6 libgcc-s1 libffi8 libmbedcrypto16 libmbedtls21 libmbedx509-7"


def micropython32() -> Path:
    """Return a command that runs 32-bit MicroPython, fetching it on first use.

    A 64-bit build will not do: its viper loads ``ptr32`` values without their sign.
    ``AMBEAT_MICROPYTHON`` names a build of your own.
    """
    if own := os.environ.get("AMBEAT_MICROPYTHON"):
        if not (found := shutil.which(own)):
            raise Unavailable(f"AMBEAT_MICROPYTHON is {own}, which is no program; correct it")
        return Path(found)
    if platform.machine() != "x86_64":
        raise Unavailable("no 32-bit MicroPython for this CPU; name one in AMBEAT_MICROPYTHON")
    with locked(f"micropython-{SUITE}-i386") as folder:
        launcher = folder / "micropython"
        if not launcher.exists():
            root = folder / "root"
            unpack(_MICROPYTHON.split(), "i386", root)
            libraries = root / "usr/lib/i386-linux-gnu"
            loader = [libraries / "ld-linux.so.2", "--library-path", libraries]
            command = [str(word) for word in (*loader, root / "usr/bin/micropython")]
            run([*command, "-c", "pass"], folder)
            # The launcher appears last and whole, so an interrupted fetch starts again.
            draft = folder / "draft"
            draft.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
            draft.chmod(0o755)
            draft.replace(launcher)
    return launcher
