"""Trends and the Poincaré plot, as data URIs whose size does not grow with the recording."""

import base64
import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..clock import Clock
from .cover import Floats
from .figures import Figures

_MOST_BINS = 480
_SHORTEST_BIN_S = 3
_MOST_TICKS = 7
_TICK_STEPS_S = (
    1,
    5,
    15,
    30,
    *(60 * m for m in (1, 2, 5, 10, 15, 30)),
    *(3600 * h for h in (1, 2, 4, 6, 12, 24, 48, 120, 240)),
)
_POINCARE_STEP_MS = 4
_BLUE = "#1d4ed8"
_BANDS = {
    "unusable": (("noise", "gap"), "#d1d5db"),
    "AF": (("af",), "#fde68a"),
    "asystole, VT or VF": (("asystole", "vt", "vf"), "#fca5a5"),
}


def trends(figures: Figures, clock: Clock) -> str:
    """Draw the heart rate and the ST level against time."""
    duration_s = figures.duration_s
    bins = int(np.clip(duration_s // _SHORTEST_BIN_S, 1, _MOST_BINS))
    edges_s = np.linspace(0, duration_s, bins + 1)
    figure = Figure(figsize=(7.3, 2.3), layout="constrained")
    rate, st = figure.subplots(2, sharex=True, height_ratios=(3, 2))

    low, _, _ = _binned(figures, figures.slow_bpm, edges_s)
    _, middle, high = _binned(figures, figures.fast_bpm, edges_s)
    low = np.fmin(low, middle)
    high = np.fmax(high, low)
    rate.fill_between(
        np.repeat(edges_s, 2)[1:-1], np.repeat(low, 2), np.repeat(high, 2), color="#bfdbfe", lw=0
    )
    rate.stairs(middle, edges_s, baseline=None, color=_BLUE, linewidth=0.9)
    rate.set_ylim(np.fmin.reduce(low, initial=50) - 10, np.fmax.reduce(high, initial=110) + 10)
    normal = figures.beating & (figures.labels == "N")
    _, level_uv, _ = _binned(
        figures, np.where(normal, figures.study.beats["st_uv"], np.nan), edges_s
    )
    st.stairs(level_uv, edges_s, baseline=None, color=_BLUE, linewidth=0.9)
    reach_uv = 1.1 * np.fmax.reduce(np.abs(level_uv), initial=200)
    st.set(ylim=(-reach_uv, reach_uv), xlim=(0, duration_s))
    ticks_s = _ticks_s(duration_s, clock)
    st.set_xticks(ticks_s, [clock.time(at_s).replace(" ", "\n") for at_s in ticks_s])

    for name, (kinds, colour) in _BANDS.items():
        touched = figures.cover(kinds).seconds(edges_s[:-1], edges_s[1:]) > 0
        runs = edges_s[np.flatnonzero(np.diff(touched, prepend=False, append=False))].reshape(-1, 2)
        if len(runs):
            bars = [(start, end - start) for start, end in runs]
            across = rate.get_xaxis_transform()
            rate.broken_barh(bars, (0, 1), transform=across, color=colour, zorder=0, label=name)
    if rate.get_legend_handles_labels()[0]:
        rate.legend(loc="lower right", bbox_to_anchor=(1, 0.96), ncols=3, frameon=False, fontsize=8)
    _style(rate, "", "Rate, bpm")
    _style(st, "", "ST, µV")
    return _data_uri(figure)


def poincare(pairs_ms: Floats) -> str:
    """Draw each NN interval against the one before it."""
    figure = Figure(figsize=(2, 2), layout="constrained")
    axes = figure.subplots()
    # As complex numbers, a million pairs are sorted far sooner than as rows.
    cells, counts = np.unique(np.rint(pairs_ms / _POINCARE_STEP_MS) @ (1, 1j), return_counts=True)
    points_ms = _POINCARE_STEP_MS * np.column_stack([cells.real, cells.imag])
    opacity = 0.3 + 0.7 * np.log(counts) / np.log(max(counts.max(), 2))
    colours = np.column_stack([np.tile((0.11, 0.31, 0.85), (len(counts), 1)), opacity.clip(0, 1)])
    axes.scatter(points_ms[:, 0], points_ms[:, 1], s=5, c=colours, linewidths=0, rasterized=True)
    limits_ms = pairs_ms.min() - 50, pairs_ms.max() + 50
    axes.plot(limits_ms, limits_ms, color="#6b7280", linewidth=0.5)
    axes.set(xlim=limits_ms, ylim=limits_ms, aspect="equal")
    _style(axes, "NN, ms", "Next NN, ms")
    return _data_uri(figure)


def _ticks_s(duration_s: float, clock: Clock) -> list[float]:
    """Return times that are round on the clock."""
    step_s = next(step_s for step_s in _TICK_STEPS_S if duration_s / step_s <= _MOST_TICKS)
    since_midnight_s = 0.0
    if started := clock.started:
        midnight = started.replace(hour=0, minute=0, second=0, microsecond=0)
        since_midnight_s = (started - midnight).total_seconds()
    return np.arange(-since_midnight_s % step_s, duration_s, step_s).tolist()


def _binned(figures: Figures, values: NDArray[np.float32], edges_s: Floats) -> Floats:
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
