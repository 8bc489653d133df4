"""Hours of the whole app on 32-bit MicroPython, with a Pico 2's heap and a virtual clock."""

import os
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from ...common.errors import AmbeatError
from ...image import package_folder
from . import script

HEAP_KB = 480  # what MicroPython has on a Pico 2; a Pico cannot hold the source as written
# Ticks wrap here, and a sample count outgrows MicroPython's small integers.
WRAP = 1 << 30
_TICKS_WRAP_S = 17  # both within the first asystole, before its alarm is due
_SAMPLES_TO_WRAP = 4096  # whole turns of the conditioner's rings
_FLAT_BYTES = 1024  # two of the recorder's blocks


class Day(NamedTuple):
    """What a run showed. `free_bytes` is the free heap after each pass of the script."""

    free_bytes: list[int]
    frames: int
    wrong_frames: int
    alarms: int
    missed_alarms: list[tuple[str, int, int]]
    warnings: list[str]

    def heap_lost_bytes(self) -> int:
        """Compare the last quarter's best with the second's; the event log fills in the first."""
        quarter = max(1, len(self.free_bytes) // 4)
        early = self.free_bytes[quarter : 2 * quarter] or self.free_bytes
        return max(early) - max(self.free_bytes[-quarter:])

    def passed(self) -> bool:
        """Say whether the heap stayed flat, and the recording is whole and has every alarm."""
        faults = self.wrong_frames or self.missed_alarms or self.warnings
        return not faults and self.heap_lost_bytes() <= _FLAT_BYTES


def run(micropython: Path, passes: int, limit_s: int) -> Day:
    """Play the script so many times, or as often as fits in `limit_s` of real time."""
    looped = script.loop()
    first = WRAP - _SAMPLES_TO_WRAP
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "flash").mkdir()
        (folder / "card").mkdir()
        (folder / "ambeat_core").symlink_to(package_folder("ambeat_core"))
        looped.tofile(folder / "input.bin")
        board = Path(__file__).with_name("board.py")
        arguments = (board, folder, len(looped), passes, WRAP - 1000 * _TICKS_WRAP_S, first)
        done = subprocess.run(
            [micropython, "-X", f"heapsize={HEAP_KB}K", *map(str, arguments), str(limit_s)],
            env={**os.environ, "MICROPYPATH": f"{folder}:.frozen"},
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            raise AmbeatError(f"the firmware crashed:\n{(done.stdout + done.stderr)[-2000:]}")
        file = script.only_recording(folder / "card")
        free_bytes = [int(line) for line in done.stdout.split()]
        frames, duration_s = len(free_bytes) * len(looped), len(free_bytes) * script.LOOP_S
        return Day(
            free_bytes,
            frames,
            script.wrong_frames(file, looped, frames, first),
            len(script.scripted_alarms(duration_s)),
            script.missed_alarms(file.events().alarms, duration_s, first),
            file.warnings,
        )
