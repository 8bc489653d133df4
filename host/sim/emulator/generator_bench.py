"""The emulated Pico in generator mode, with its DAC's writes captured."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from ambeat_core.app.store import DeviceSettings
from numpy.typing import NDArray

from ...common.errors import AmbeatError
from ...image.chips import Chip
from ..chips.mcp4922 import MCP4922
from .bench import Bench
from .pico import Values

_BOOT_S = 20


@contextmanager
def generating(
    boot: str = "", board: str = "pico_ad8232", chip: Chip | None = None
) -> Iterator[Bench]:
    """Boot a board as a generator, up to its first write to an MCP4922 or else its first status."""
    settings = DeviceSettings(mode="generator")
    with Bench(board, np.zeros((1, 1), np.int32), settings, boot=boot, chip=chip) as bench:
        pico = bench.pico
        if not pico.run(_BOOT_S, lambda: bench.wiring.dac_writes or pico.received):
            raise AmbeatError(f"the generator never started; it sent {bytes(pico.received[-400:])}")
        pico.write(b"stream text\n")
        yield bench


def command(bench: Bench, line: str, seconds: float = 3) -> str:
    """Send a serial command, and return its reply."""
    pico = bench.pico
    pico.run(0.1)
    pico.read()
    pico.write(line.encode() + b"\n")
    if not pico.run(seconds, lambda: b"# " in pico.received and pico.received.endswith(b"\n")):
        raise AmbeatError(f"no reply to {line}; the board sent {bytes(pico.received[-400:])}")
    return pico.read().partition(b"# ")[2].decode().strip()


def captured(bench: Bench) -> tuple[NDArray[np.int64], Values]:
    """Return the time in ns and the level in µV of each sample so far."""
    chip, times_ns, levels_uv = MCP4922(), [], []
    for time_ns, word in bench.wiring.dac_writes:
        chip.write(word)
        if not word >> 15:
            times_ns.append(time_ns)
            levels_uv.append(chip.output_uv())
    return np.array(times_ns), np.array(levels_uv)


def tap(bench: Bench, *keys: str) -> None:
    """Press and release each key in turn."""
    for key in keys:
        bench.wiring.hold(key)
        bench.pico.run(0.09)
        bench.wiring.hold()
        bench.pico.run(0.09)
