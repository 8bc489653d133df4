"""The standard twelve-lead page: four columns of 2.5 s, over a rhythm strip of lead II."""

import numpy as np
from ambeat_core.synth.signal import LEADS
from matplotlib.figure import Figure, SubFigure
from numpy.typing import NDArray

from .strip import MM_PER_MV, MM_PER_S, paper

SECONDS = 10
_COLUMNS, _ROWS = 4, 3
_ROW_MV = 3
_MARGIN_S = 0.4  # holds the calibration pulse
_BORDER_MM, _HEADING_MM = 4, 8
_PAPER_MM = np.array([(SECONDS + _MARGIN_S) * MM_PER_S, ((_ROWS + 1) * _ROW_MV + 1) * MM_PER_MV])
PAGE_MM = _PAPER_MM + (2 * _BORDER_MM, _BORDER_MM + _HEADING_MM)


def draw_page(
    page: Figure | SubFigure, frames_mv: NDArray[np.floating], rate_hz: float, title: str
) -> None:
    """Draw 10 s of frames whose leads are in the order of LEADS. At PAGE_MM it is to scale."""
    left, bottom = _BORDER_MM / PAGE_MM
    width, height = _PAPER_MM / PAGE_MM
    axes = page.add_axes((left, bottom, width, height))
    axes.set(xlim=(-_MARGIN_S, SECONDS), ylim=(-_ROWS * _ROW_MV - 2, 2))
    paper(axes)
    axes.set_title(title, loc="left", size=11, weight="bold", pad=5)
    axes.set_title(f"{MM_PER_S} mm/s, {MM_PER_MV} mm/mV", loc="right", size=10, pad=5)
    times_s = np.arange(len(frames_mv)) / rate_hz

    def trace(lead: str, row: int, start_s: float, length_s: float) -> None:
        shown, zero_mv = (times_s >= start_s) & (times_s < start_s + length_s), -row * _ROW_MV
        axes.plot(times_s[shown], zero_mv + frames_mv[shown, LEADS.index(lead)], "k", lw=0.8)
        axes.plot([start_s, start_s], [zero_mv + 0.3, zero_mv + 0.7], "k", lw=0.8)
        axes.text(start_s + 0.04, zero_mv + 0.8, lead, size=10, weight="bold", c="#1d4ed8")

    for index, lead in enumerate(LEADS):
        column, row = divmod(index, _ROWS)
        trace(lead, row, column * SECONDS / _COLUMNS, SECONDS / _COLUMNS)
    trace("II", _ROWS, 0, SECONDS)
    for row in range(_ROWS + 1):
        pulse_mv = np.array([0, 0, 1, 1, 0, 0]) - row * _ROW_MV
        axes.plot([-0.36, -0.28, -0.28, -0.08, -0.08, -0.04], pulse_mv, "k", lw=0.8)
