"""An annotated rhythm strip on ECG paper: 25 mm/s and 10 mm/mV, to scale when printed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

MM_PER_S = 25
MM_PER_MV = 10
_MM_PER_INCH = 25.4
_LABEL_MV = 0.5  # the bands for beat marks above the trace and for spans below it
_SPAN_COLOURS = {"lethal": "#c1121f", "major": "#b45309", "minor": "#7a6a00"}
_OTHER_SPAN_COLOUR = "#0369a1"


class Mark(NamedTuple):
    """A short label above one instant, such as a beat's class."""

    time_s: float
    text: str = ""


class Span(NamedTuple):
    """A labelled stretch, coloured by alarm priority."""

    start_s: float
    end_s: float
    text: str
    priority: str = ""


def strip(
    signal_mv: NDArray[np.floating],
    rate_hz: float,
    marks: Sequence[Mark] = (),
    spans: Sequence[Span] = (),
    title: str = "",
    row_s: int = 10,
) -> Figure:
    """Draw one lead in rows of `row_s` seconds. NaN leaves a gap; beyond ±5 mV is cut off."""
    times_s = np.arange(len(signal_mv)) / rate_hz
    rows = max(1, math.ceil(len(signal_mv) / rate_hz / row_s))
    drawn = np.clip(signal_mv[np.isfinite(signal_mv)], -5, 5)
    low_mv = math.floor(2 * drawn.min(initial=-0.5)) / 2 - _LABEL_MV
    high_mv = math.ceil(2 * drawn.max(initial=0.5)) / 2 + _LABEL_MV

    left_mm, top_mm, gap_mm = 12, 10, 2
    row_width_mm, row_height_mm = row_s * MM_PER_S, (high_mv - low_mv) * MM_PER_MV
    width_mm, height_mm = left_mm + row_width_mm + 4, top_mm + rows * (row_height_mm + gap_mm)
    figure = Figure(figsize=(width_mm / _MM_PER_INCH, height_mm / _MM_PER_INCH), dpi=127)
    heading = 1 - 6.5 / height_mm
    figure.text(left_mm / width_mm, heading, title, size=11, weight="bold")
    figure.text(1 - 4 / width_mm, heading, f"{MM_PER_S} mm/s, {MM_PER_MV} mm/mV", ha="right")

    for row in range(rows):
        start_s, end_s = row * row_s, (row + 1) * row_s
        bottom_mm = (rows - 1 - row) * (row_height_mm + gap_mm) + gap_mm
        corner = (left_mm / width_mm, bottom_mm / height_mm)
        axes = figure.add_axes((*corner, row_width_mm / width_mm, row_height_mm / height_mm))
        axes.set(xlim=(start_s, end_s), ylim=(low_mv, high_mv))
        _paper(axes)
        shown = (times_s >= start_s) & (times_s <= end_s)
        axes.plot(times_s[shown], signal_mv[shown], color="black", linewidth=0.8)
        axes.text(start_s - 0.06, 0, f"{start_s} s", ha="right", va="center", size=9)
        for mark in marks:
            if start_s <= mark.time_s < end_s:
                axes.plot(mark.time_s, high_mv - 0.45, "v", color="#1d4ed8", markersize=3)
                axes.text(mark.time_s, high_mv - 0.33, mark.text, ha="center", size=8)
        for span in spans:
            if span.start_s < end_s and span.end_s > start_s:
                _shade(axes, span)
    return figure


def _paper(axes: Axes) -> None:
    (start_s, end_s), (low_mv, high_mv) = axes.get_xlim(), axes.get_ylim()
    axes.set_axis_off()
    for mm, colour in ((1, "#fbe3e3"), (5, "#f0b0b0")):
        across = np.linspace(start_s, end_s, round((end_s - start_s) * MM_PER_S / mm) + 1)
        up = np.linspace(low_mv, high_mv, round((high_mv - low_mv) * MM_PER_MV / mm) + 1)
        axes.vlines(across, low_mv, high_mv, colour, linewidth=0.5, zorder=0, clip_on=False)
        axes.hlines(up, start_s, end_s, colour, linewidth=0.5, zorder=0, clip_on=False)


def _shade(axes: Axes, span: Span) -> None:
    (start_s, end_s), (low_mv, _) = axes.get_xlim(), axes.get_ylim()
    left_s, right_s = max(span.start_s, start_s), min(span.end_s, end_s)
    colour = _SPAN_COLOURS.get(span.priority, _OTHER_SPAN_COLOUR)
    axes.axvspan(left_s, right_s, color=colour, alpha=0.14, linewidth=0)
    # A label that starts in the last second of a row would run off the paper.
    at_s, side = (left_s + 0.05, "left") if left_s < end_s - 1 else (right_s - 0.05, "right")
    axes.text(at_s, low_mv + 0.12, span.text, ha=side, color=colour, size=9, weight="bold")
