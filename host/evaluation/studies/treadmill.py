"""Healthy runners, from rest to 15 km/h (Zhang, Pi and Liu 2015). All are in sinus rhythm."""

from collections import Counter
from pathlib import Path

from ...analysis import Analysis
from ...analysis.timeline import SINUS
from ..runner import Trial
from ..tables import markdown
from .corpus import analyze_all

_NOT_FALSE = (*SINUS, "unknown", "noise")


def run(data: Path, jobs: int) -> str:
    """Return each runner's false rhythms, on the device and after the second pass."""
    device, revised = (analyses(data, jobs, second_pass) for second_pass in (False, True))
    rows = [[name, _listed(device[name]), _listed(revised[name])] for name in device]
    return markdown(["False rhythms", "Device", "Second pass"], rows)


def analyses(data: Path, jobs: int, second_pass: bool = False) -> dict[str, Analysis]:
    """Return what is found in each runner."""
    records = [header.with_suffix("") for header in sorted((data / "treadmill").glob("*.hea"))]
    return analyze_all(records, Trial(second_pass=second_pass), jobs)


def false_seconds(analysis: Analysis) -> Counter[str]:
    """Return for how long each rhythm other than sinus was named."""
    seconds: Counter[str] = Counter()
    for kind, start_s, end_s in analysis.rhythms:
        if kind not in _NOT_FALSE:
            seconds[kind] += max(1, round(end_s - start_s))
    return seconds


def _listed(analysis: Analysis) -> str:
    return ", ".join(f"{kind} {s} s" for kind, s in false_seconds(analysis).items()) or "none"
