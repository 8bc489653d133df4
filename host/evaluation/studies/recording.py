"""What each way of recording three leads costs on the emulated Pico."""

from pathlib import Path

from ambeat_core.app.store import DeviceSettings
from ambeat_core.record.codecs import CODECS

from ...sim.emulator.bench import Bench
from ..tables import markdown
from .budgets import signal

_SECONDS = 24
_SEND_S = 17


def run(data: Path, jobs: int) -> str:
    """Return a row for each mode and each codec. No database is needed."""
    cases = [("continuous", codec, True) for codec in CODECS]
    cases += [("cyclic", "lossless", True), ("events", "lossless", True)]
    cases += [("events", "lossless", False), ("events", "cortes", False)]
    rows = [
        (mode, "card" if card else "flash", codec, f"{cpu_percent:.1f}", free // 1024, lost)
        for mode, codec, card in cases
        for cpu_percent, free, lost in [costs(mode, codec, card)]
    ]
    header = ("Mode", "On", "Codec", "CPU, %", "Least free heap, KB", "Samples lost")
    return markdown(header, rows)


def costs(mode: str, codec: str, card: bool) -> tuple[float, int, int]:
    """Return the CPU's share, the least free heap and the samples lost, with a file being sent."""
    settings = DeviceSettings(record_mode=mode, codec=codec, front_end="ad8232")
    prefix = {"continuous": "ecg", "cyclic": "cyc"}.get(mode, "evt" if card else "int")
    with Bench("pico_ad8232", signal(3, _SECONDS), settings) as bench:
        bench.wiring.card.present = card
        bench.play(_SEND_S)
        bench.pico.write(f"get {prefix}00001.amb 0\n".encode())
        bench.play()
        cpu_percent = bench.cpu_percent()
        bench.stop()
    if not bench.file_parts:
        raise RuntimeError(f"nothing was recorded in {mode} mode with {codec}")
    return cpu_percent, bench.pico.heap_free_min or 0, bench.lost()
