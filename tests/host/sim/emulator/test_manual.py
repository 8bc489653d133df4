"""The calls that docs/emulator.md showed in release 0.1.0, which must keep working."""

import subprocess
import sys

from ambeat.sim.emulator.flash import flash_image, library
from ambeat.sim.emulator.pico import Pico


def test_scripts_from_the_command_line_share_their_variables(tmp_path):
    (tmp_path / "setup.py").write_text("answer = 6 * 7007\n")
    (tmp_path / "work.py").write_text("print('answer', answer)\n")
    command = [sys.executable, "-m", "ambeat.sim.emulator", "setup.py", "work.py"]
    assert "answer 42042" in subprocess.check_output(command, cwd=tmp_path, text=True)


def test_a_script_from_python_imports_the_monitor():
    with Pico(flash_image({**library(), "data.bin": b"..."})) as pico:
        output, cycles, seconds = pico.execute("import ambeat_core.monitor")
        assert not output
        assert min(cycles, seconds, pico.heap_free_min, pico.stack_free_min()) > 0
