"""Speed and memory on the PC, beside two peers in the same run. Times depend on the machine."""

import platform
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...analysis import analyze
from ...formats import Recording, read
from ...formats.conversion import convert
from ..peers import PEERS, require_peers
from ..tables import markdown
from .corpus import mitdb

_DAY_S = 24 * 3600
_ROUNDS = 5  # in turn, because a shared machine's speed drifts from minute to minute
_NEUROKIT_S = 1800  # a whole day would take it too long
# Run by a bare interpreter, because a child's peak memory starts from its parent's.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def run(data: Path, jobs: int) -> str:
    """Return the analysis beside the peers, and then the cost of whole commands."""
    require_peers()
    records = mitdb(data, "unpaced") + mitdb(data, "paced")
    halves = [read(str(record), 0, None, None) for record in records]
    fs = halves[0].fs
    day_mv = np.concatenate([half.samples_mv()[:, 0] for half in halves])[: round(_DAY_S * fs)]

    def ours(lead_mv: np.ndarray, fs: float) -> object:
        return analyze(Recording.from_array(lead_mv, fs))

    def rate(work: Callable[[np.ndarray, float], object], seconds: int) -> float:
        work(day_mv[: round(30 * fs)], fs)  # imports and compiles
        started = time.process_time()
        work(day_mv[: round(seconds * fs)], fs)
        return seconds / (time.process_time() - started)

    rows = []
    for name, peer, seconds in (
        ("wfdb XQRS, beats only", PEERS["xqrs"][1], _DAY_S),
        ("NeuroKit2 `ecg_process`", _ecg_process, _NEUROKIT_S),
    ):
        rounds = np.array([(rate(peer, seconds), rate(ours, seconds)) for _ in range(_ROUNDS)])
        speeds = [f"{speed:.0f}" for speed in np.median(rounds, axis=0)]
        ratios = rounds[:, 1] / rounds[:, 0]
        spread = f"{ratios.min():.1f} to {ratios.max():.1f}"
        rows.append([name, seconds // 60, *speeds, f"{np.median(ratios):.1f}", spread])
    header = ["Peer", "Minutes", "Its speed", "Our full analysis", "Times faster", "By round"]

    commands = [["`--help`", *_cost("--help")]]
    commands.append(["`analyze`, 30 min, one lead", *_cost("analyze", records[0], "--channel", 0)])
    commands.append(["`analyze`, 30 min, two leads", *_cost("analyze", records[0])])
    with tempfile.TemporaryDirectory() as folder:
        for hours in (2.4, 24):
            path = Path(folder) / f"h{round(10 * hours)}.hea"
            convert(Recording.from_array(day_mv[: round(hours * 3600 * fs)], fs), path)
            commands.append([f"`analyze`, {hours} h, one lead", *_cost("analyze", path)])
    machine = f"Measured on {platform.machine()}, Python {platform.python_version()}."
    costs = markdown(["Command", "CPU, s", "Peak memory, MB"], commands)
    return "\n\n".join([markdown(header, rows), costs, machine])


def _ecg_process(lead_mv: object, fs: float) -> object:
    from neurokit2 import ecg_process

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return ecg_process(lead_mv, round(fs))


def _cost(*words: object) -> list[str]:
    """Return the CPU time and the peak memory of one command."""
    command = [sys.executable, "-S", "-c", _MEASURE, sys.executable, "-m", "ambeat"]
    said = subprocess.run([*command, *map(str, words)], capture_output=True, text=True, check=True)
    cpu_s, peak = map(float, said.stdout.split())
    return [f"{cpu_s:.2f}", f"{peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f}"]
