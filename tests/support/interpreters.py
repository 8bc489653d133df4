"""Run one script on real MicroPython, or on CPython with a chosen kind of kernels."""

import os
import subprocess
import sys

from . import PACKAGES, ROOT

TIMEOUT_S = 300  # only so that a hang ends


class MicroPython:
    """32-bit MicroPython with the firmware's packages on its path."""

    def __init__(self, program, folder):
        self.program = program
        self.folder = folder
        for name, source in PACKAGES.items():
            if name != "ambeat" and source.is_dir():
                (folder / name).symlink_to(source)

    def __call__(self, script, *arguments):
        """Run `script` with `arguments` as sys.argv[1:], and return what it printed."""
        path = self.folder / "script.py"
        path.write_text(script)
        command = [self.program, "-X", "heapsize=16M", path, *arguments]
        return run(command, MICROPYPATH=f"{self.folder}:.frozen")


def cpython(kernels, script, *arguments):
    """Run `script` in a new CPython with AMBEAT_KERNELS=`kernels`, and return what it printed."""
    command = [sys.executable, "-c", "import ambeat\n" + script, *arguments]
    return run(command, AMBEAT_KERNELS=kernels)


def run(command, cwd=ROOT, **environment):
    """Run a command that must succeed, and return its standard output."""
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=TIMEOUT_S,
        check=False,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
    return done.stdout
