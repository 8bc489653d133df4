"""The generator's signals on ECG paper: ``python -m ambeat.plots.gallery OUT.png``."""

import argparse
import math

import numpy as np
from ambeat_core.samples import words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.signal import LEADS, RHYTHMS, Signal
from matplotlib.figure import Figure

from . import twelve_lead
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
    "paced": [
        {},
        {"intrinsic_bpm": 58},
        {"intrinsic_bpm": 77, "pacing": "fixed"},
        {"capture_loss_percent": 40},
    ],
    "noise": [
        {},
        {"rhythm": "sinus", "mains_uv": 100, "wander_uv": 300},
        {"rhythm": "sinus", "muscle_uv": 40},
        {"rhythm": "sinus", "motion_uv": 500},
    ],
    **{tone: [{"tone_millihz": 2000}] for tone in ("sine", "square", "triangle")},
}
_PAGES: list[dict[str, int | str]] = [
    {"rhythm": "sinus"},
    {"rhythm": "sinus", "st_territory": "inferior", "st_uv": 300},
    {"rhythm": "lbbb"},
    {"rhythm": "rbbb"},
    {"rhythm": "flutter"},
    {"rhythm": "paced_dual", "spike_width_us": 4000},
]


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
        frames_mv = _frames_mv(values, _SECONDS, ("II",))
        axes.plot(np.arange(len(frames_mv)) / _RATE_HZ, frames_mv, "k", linewidth=0.8)
        axes.set_title(_title(values), loc="left", size=10, pad=3)
    return figure


def twelve_lead_pages() -> Figure:
    """Draw standard pages of signals that one lead cannot tell apart or place."""
    rows = math.ceil(len(_PAGES) / _COLUMNS)
    figure = Figure(figsize=tuple(twelve_lead.PAGE_MM * (_COLUMNS, rows) / 25.4), dpi=102)
    cells = figure.add_gridspec(rows, _COLUMNS)
    for index, values in enumerate(_PAGES):
        frames_mv = _frames_mv(values, twelve_lead.SECONDS, LEADS)
        twelve_lead.draw_page(
            figure.add_subfigure(cells[index]), frames_mv, _RATE_HZ, _title(values)
        )
    return figure


def _frames_mv(values: dict[str, int | str], seconds: int, leads: tuple[str, ...]) -> np.ndarray:
    frames = seconds * _RATE_HZ
    block = words(frames * len(leads))
    Generator(_RATE_HZ, Signal(**values), leads=leads).fill(block, frames)
    return np.reshape(block, (frames, len(leads))) / 1000


def _title(values: dict[str, int | str]) -> str:
    settings = [f"{name}={value}" for name, value in values.items() if name != "rhythm"]
    return "  ".join([str(values["rhythm"]), *settings])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", help="the picture to write")
    parser.add_argument("--twelve-leads", action="store_true", help="draw pages instead of strips")
    args = parser.parse_args()
    (twelve_lead_pages() if args.twelve_leads else gallery()).savefig(args.out)
