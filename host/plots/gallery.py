"""Every rhythm of the generator on ECG paper: ``python -m ambeat.plots.gallery OUT.png``."""

import argparse
import math

import numpy as np
from ambeat_core.samples import words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.signal import RHYTHMS, Signal
from matplotlib.figure import Figure

from .strip import MM_PER_MV, MM_PER_S, paper

_RATE_HZ = 1000
_SECONDS = 6
_COLUMNS = 2
_LOW_MV, _HIGH_MV = -1.5, 1.5
# Three only repeat another strip, and lead-off has no samples.
_LEFT_OUT = ("brady", "tachy", "wide_qrs", "lead_off")
_VARIANTS: dict[str, list[dict[str, int | str]]] = {
    "sinus": [{}, {"bpm": 220}, {"timing": "burke"}, {"morphology": "mcsharry"}],
    "af": [{}, {"fibrillation": "fine"}],
    "frequent_pvc": [{"pvc_form": "multifocal", "pvc_per_minute": 24}],
    "vf": [{}, {"fibrillation": "fine"}],
    "noise": [
        {},
        {"rhythm": "sinus", "mains_uv": 100, "wander_uv": 300},
        {"rhythm": "sinus", "muscle_uv": 40},
        {"rhythm": "sinus", "motion_uv": 500},
    ],
    **{tone: [{"tone_millihz": 2000}] for tone in ("sine", "square", "triangle")},
}


def gallery() -> Figure:
    """Draw a strip of each rhythm, titled with the settings that give it."""
    strips = [
        {"rhythm": rhythm, **variant}
        for rhythm in RHYTHMS
        if rhythm not in _LEFT_OUT
        for variant in _VARIANTS.get(rhythm, [{}])
    ]
    rows = math.ceil(len(strips) / _COLUMNS)
    strip_mm = np.array([_SECONDS * MM_PER_S, (_HIGH_MV - _LOW_MV) * MM_PER_MV])
    cell_mm = strip_mm + np.array([4, 7])
    page_mm = cell_mm * (_COLUMNS, rows) + 4
    figure = Figure(figsize=tuple(page_mm / 25.4), dpi=127)
    for index, values in enumerate(strips):
        row, column = divmod(index, _COLUMNS)
        corner_mm = cell_mm * (column, rows - 1 - row) + 4
        axes = figure.add_axes((*corner_mm / page_mm, *strip_mm / page_mm))
        axes.set(xlim=(0, _SECONDS), ylim=(_LOW_MV, _HIGH_MV))
        paper(axes)
        block = words(_SECONDS * _RATE_HZ)
        Generator(_RATE_HZ, Signal(**values)).fill(block, len(block))
        axes.plot(np.arange(len(block)) / _RATE_HZ, np.array(block) / 1000, "k", linewidth=0.8)
        settings = [f"{name}={value}" for name, value in values.items() if name != "rhythm"]
        axes.set_title("  ".join([str(values["rhythm"]), *settings]), loc="left", size=10, pad=3)
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", help="the picture to write")
    gallery().savefig(parser.parse_args().out)
