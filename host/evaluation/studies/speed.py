"""Speed and memory on the PC, beside two peers in the same run. Times depend on the machine."""

import os
import platform
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib import get_cachedir

from ...analysis import analyze
from ...formats import Recording, read
from ...formats.conversion import convert
from ..peers import PEERS, require_peers
from ..tables import markdown
from .corpus import mitdb

_DAY_S = 24 * 3600
_HOURS = 2.4, 24, 240  # of the long recordings
_ROUNDS = 5  # in turn, because a shared machine's speed drifts from minute to minute
_NEUROKIT_S = 1800  # a whole day would take it too long
# Run by a bare interpreter, because a child's peak memory starts from its parent's.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


class _Cost(NamedTuple):
    cpu_s: float
    peak_mb: float


def run(data: Path, jobs: int) -> str:
    """Return the analysis beside the peers, and then the cost of whole commands."""
    require_peers()
    records = mitdb(data, "unpaced") + mitdb(data, "paced")
    halves = [read(str(record), 0, None, None) for record in records]
    fs = halves[0].fs
    day_mv = np.concatenate([half.samples_mv()[:, 0] for half in halves])[: round(_DAY_S * fs)]
    with tempfile.TemporaryDirectory() as scratch:
        files = {hours: Path(scratch, f"{place}.hea") for place, hours in enumerate(_HOURS)}
        for hours, path in files.items():
            convert(_repeated(day_mv, fs, hours), path)
        tables = _beside_peers(day_mv, fs, files[24]), _commands(records[0], files)
    machine = f"Measured on {platform.machine()}, Python {platform.python_version()}."
    return "\n\n".join([*tables, machine])


def _beside_peers(day_mv: np.ndarray, fs: float, day_file: Path) -> str:
    def cpu_s(work: Callable[[np.ndarray, float], object], seconds: int) -> float:
        work(day_mv[: round(30 * fs)], fs)  # imports and compiles
        started = time.process_time()
        work(day_mv[: round(seconds * fs)], fs)
        return time.process_time() - started

    def analysis(lead_mv: np.ndarray, fs: float) -> object:
        return analyze(Recording.from_array(lead_mv, fs))

    def row(peer: str, ours: str, seconds: int, rounds_s: list[tuple[float, float]]) -> list:
        speeds = seconds / np.array(rounds_s)
        ratios = speeds[:, 1] / speeds[:, 0]
        medians = [f"{speed:.0f}" for speed in np.median(speeds, axis=0)]
        spread = f"{ratios.min():.1f} to {ratios.max():.1f}"
        return [peer, ours, seconds // 60, *medians, f"{np.median(ratios):.1f}", spread]

    cpu_s(analysis, 30)  # so that the kernels are compiled, as after any earlier command
    days_s = [
        (cpu_s(PEERS["xqrs"][1], _DAY_S), _cost("analyze", day_file, "--json").cpu_s)
        for _ in range(_ROUNDS)
    ]
    halves_s = [
        (cpu_s(_ecg_process, _NEUROKIT_S), cpu_s(analysis, _NEUROKIT_S)) for _ in range(_ROUNDS)
    ]
    header = ["Peer", "Ours", "Minutes", "Its speed", "Our speed", "Times faster", "By round"]
    return markdown(header, [
        row("wfdb XQRS, beats only", "The whole `analyze --json`", _DAY_S, days_s),
        row("NeuroKit2 `ecg_process`", "The analysis alone", _NEUROKIT_S, halves_s),
    ])  # fmt: skip


def _commands(record: Path, files: dict[float, Path]) -> str:
    out = "--out", files[24].with_suffix(".html")
    commands = {
        "`--help`": ["--help"],
        "`analyze`, 30 min, one lead": ["analyze", record, "--channel", 0],
        "`analyze`, 30 min, two leads": ["analyze", record],
        "`analyze --json`, 2.4 h, one lead": ["analyze", files[2.4], "--json"],
        "`analyze --json`, 24 h, one lead": ["analyze", files[24], "--json"],
        "`report`, 30 min, two leads": ["report", record, *out],
        "`report`, 24 h, one lead": ["report", files[24], *out],
        "`report`, 10 days, one lead": ["report", files[240], *out],
    }
    costs = {name: _cost(*words) for name, words in commands.items()}
    rows = [[name, f"{cost.cpu_s:.2f}", f"{cost.peak_mb:.0f}"] for name, cost in costs.items()]
    return markdown(["Command", "CPU, s", "Peak memory, MB"], rows)


def _repeated(day_mv: np.ndarray, fs: float, hours: float) -> Recording:
    def load(start: int, stop: int) -> np.ndarray:
        return day_mv[np.arange(start, stop) % len(day_mv), np.newaxis]

    return Recording("days", fs, round(hours * 3600 * fs), ("0",), load)


def _ecg_process(lead_mv: object, fs: float) -> object:
    from neurokit2 import ecg_process

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return ecg_process(lead_mv, round(fs))


def _cost(*words: object) -> _Cost:
    """Return the CPU time and the peak memory of one command."""
    command = [sys.executable, "-S", "-c", _MEASURE, sys.executable, "-m", "ambeat"]
    command += map(str, words)
    with tempfile.TemporaryDirectory() as cache:  # so that no study is found there, or left there
        # The list of fonts is kept, as it is made only once on a machine.
        own = os.environ | {"XDG_CACHE_HOME": cache, "MPLCONFIGDIR": get_cachedir()}
        said = subprocess.run(command, capture_output=True, text=True, check=True, env=own)
    cpu_s, peak = map(float, said.stdout.split())
    return _Cost(cpu_s, peak / (2**20 if sys.platform == "darwin" else 2**10))
