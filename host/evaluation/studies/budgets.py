"""What the whole monitor costs on the emulated Pico, with screen, stream and recording."""

from pathlib import Path

import numpy as np
from ambeat_core.samples import words
from ambeat_core.settings import Settings

from ...sim.device import playing
from ...sim.emulator.bench import Bench
from ...sim.emulator.wiring import Frames
from ..tables import markdown

_STEPS = ((6, "trigeminy", 80), (5, "sinus", 160), (5, "asystole", 0))
_LEAD_GAINS = (1.0, 0.6, -0.8)
_NOISE_UV = 10
_SCREENS = 5
_CASES = (
    ("pico_ad8232", 1, 250), ("pico_ad8232", 2, 250), ("pico_ad8232", 3, 250),
    ("pico_ad8232", 3, 500), ("pico_ads1292r", 1, 250), ("pico_ads1292r", 2, 250),
)  # fmt: skip


def signal(leads: int, seconds: float, rate_hz: int = 250, steps: tuple = _STEPS) -> Frames:
    """Return `steps`, by default ectopy, a fast rhythm and asystole, with noise, within ±1.4 mV."""
    count = round(seconds * rate_hz)
    block = words(count)
    playing(steps)(rate_hz, 1)(block, count)
    noise_uv = np.random.RandomState(0).normal(0, _NOISE_UV, (count, leads))
    frames_uv = np.outer(block, _LEAD_GAINS[:leads]) + noise_uv
    return np.clip(np.rint(frames_uv), -1400, 1400).astype(np.int32)


def slowest_key_ms(bench: Bench, presses: int) -> float:
    """Page through the screens, at a new phase of the app's turn and of its second each time."""
    times_ms = []
    for _ in range(presses):
        bench.play(bench.played_s + 0.213)
        times_ms.append(bench.press("next"))
    return max(times_ms)


def run(data: Path, jobs: int) -> str:
    """Return one row for each board, number of leads and rate. No database is needed."""
    header = ("Board", "Leads", "Rate, Hz", "CPU, %", "Least free heap, KB", "Slowest key, ms")
    return markdown((*header, "Samples lost"), [_row(*case) for case in _CASES])


def _row(board: str, leads: int, rate_hz: int) -> tuple[object, ...]:
    settings = Settings(rate_hz=rate_hz, front_end="ad8232" if board == "pico_ad8232" else "none")
    with Bench(board, signal(leads, 24, rate_hz), settings) as bench:
        bench.play(16)
        cpu_percent = bench.cpu_percent()
        bench.play(18)
        bench.press("next")  # acknowledges the asystole
        key_ms = slowest_key_ms(bench, 3 * _SCREENS)
        bench.stop()
    heap_kb = (bench.pico.heap_free_min or 0) // 1024
    return board, leads, rate_hz, f"{cpu_percent:.1f}", heap_kb, f"{key_ms:.0f}", bench.lost()
