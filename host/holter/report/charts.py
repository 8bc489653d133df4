"""Trends and the Poincaré plot, as data URIs whose size does not grow with the recording."""

import base64
import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .figures import HOUR_S, Cover, Figures, Floats

_MOST_BINS = 480
_SHORTEST_BIN_S = 3
_BLUE = "#1d4ed8"
_BANDS = {
    "unusable": (("noise", "gap"), "#d1d5db"),
    "AF": (("af",), "#fde68a"),
    "asystole, VT or VF": (("asystole", "vt", "vf"), "#fca5a5"),
}


def trends(figures: Figures) -> str:
    """Draw the heart rate and the ST level against time."""
    duration_s = figures.analysis.duration_s
    unit, unit_s = ("h", HOUR_S) if duration_s > 2 * HOUR_S else ("min", 60)
    if duration_s <= 180:
        unit, unit_s = "s", 1
    bins = int(np.clip(duration_s // _SHORTEST_BIN_S, 1, _MOST_BINS))
    edges_s = np.linspace(0, duration_s, bins + 1)
    edges = edges_s / unit_s
    figure = Figure(figsize=(7.3, 2.9), layout="constrained")
    rate, st = figure.subplots(2, sharex=True, height_ratios=(3, 2))

    low, middle, high = _binned(figures, figures.bpm, edges_s)
    rate.fill_between(
        np.repeat(edges, 2)[1:-1], np.repeat(low, 2), np.repeat(high, 2), color="#bfdbfe", lw=0
    )
    rate.stairs(middle, edges, baseline=None, color=_BLUE, linewidth=0.9)
    rate.set_ylim(np.fmin.reduce(low, initial=50) - 10, np.fmax.reduce(high, initial=110) + 10)
    _, level_uv, _ = _binned(figures, figures.st_uv, edges_s)
    st.stairs(level_uv, edges, baseline=None, color=_BLUE, linewidth=0.9)
    reach_uv = 1.1 * np.fmax.reduce(np.abs(level_uv), initial=200)
    st.set(ylim=(-reach_uv, reach_uv), xlim=(0, edges[-1]))

    for name, (kinds, colour) in _BANDS.items():
        touched = Cover(figures.analysis, kinds).seconds(edges_s[:-1], edges_s[1:]) > 0
        runs = edges[np.flatnonzero(np.diff(touched, prepend=False, append=False))].reshape(-1, 2)
        if len(runs):
            bars = [(start, end - start) for start, end in runs]
            across = rate.get_xaxis_transform()
            rate.broken_barh(bars, (0, 1), transform=across, color=colour, zorder=0, label=name)
    if rate.get_legend_handles_labels()[0]:
        rate.legend(loc="lower right", bbox_to_anchor=(1, 0.96), ncols=3, frameon=False, fontsize=8)
    _style(rate, "", "Heart rate, bpm")
    _style(st, f"Time from the start, {unit}", "ST, µV")
    return _data_uri(figure)


def poincare(pairs_ms: Floats) -> str:
    """Draw each NN interval against the one before it."""
    figure = Figure(figsize=(2.8, 2.8), layout="constrained")
    axes = figure.subplots()
    points_ms, counts = np.unique(pairs_ms, axis=0, return_counts=True)
    opacity = 0.3 + 0.7 * np.log(counts) / np.log(max(counts.max(), 2))
    colours = np.column_stack([np.tile((0.11, 0.31, 0.85), (len(counts), 1)), opacity.clip(0, 1)])
    axes.scatter(points_ms[:, 0], points_ms[:, 1], s=5, c=colours, linewidths=0, rasterized=True)
    limits_ms = pairs_ms.min() - 50, pairs_ms.max() + 50
    axes.plot(limits_ms, limits_ms, color="#6b7280", linewidth=0.5)
    axes.set(xlim=limits_ms, ylim=limits_ms, aspect="equal")
    _style(axes, "NN interval, ms", "Next NN interval, ms")
    return _data_uri(figure)


def _binned(figures: Figures, values: Floats, edges_s: Floats) -> Floats:
    """Return the least, median and greatest value of each bin."""
    rows = []
    for part in np.split(values, np.searchsorted(figures.times_s, edges_s[1:-1])):
        known = part[np.isfinite(part)]
        rows.append((known.min(), np.median(known), known.max()) if known.size else (np.nan,) * 3)
    return np.array(rows).T


def _style(axes: Axes, across: str, up: str) -> None:
    axes.set_xlabel(across, size=8)
    axes.set_ylabel(up, size=8)
    axes.tick_params(labelsize=8)
    axes.grid(color="#e5e7eb", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _data_uri(figure: Figure) -> str:
    stream = io.BytesIO()
    figure.savefig(stream, format="svg", dpi=200, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()
