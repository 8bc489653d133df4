"""The two fits that make a patient file: durations against rate, and McSharry's beat."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ..formats.recording import Samples
from ..lab.model_fit import Fit
from ..lab.time_warping.durations import SHORTEN, Curve, duration_s

_MEASURED, _FITTED = "#8a8a8a", "#0369a1"
_SHOWN_S = 6


def durations(curves: Mapping[str, Curve]) -> Figure:
    """Draw each duration's bins and equation, beside Shorten's equation."""
    figure = Figure(figsize=(max(2.6 * len(curves), 6), 3.4), layout="constrained")
    bpm = np.arange(45.0, 161)
    for index, (name, curve) in enumerate(curves.items()):
        axes = figure.add_subplot(1, len(curves), index + 1, title=name.upper(), xlabel="bpm")
        axes.plot(curve.bpm, 1000 * curve.seconds, ".", color=_MEASURED, label="1-bpm means")
        axes.plot(bpm, 1000 * duration_s(curve.coefficients, 60 / bpm), _FITTED, label="fitted")
        axes.plot(bpm, 1000 * duration_s(SHORTEN[name], 60 / bpm), "k:", label="Shorten")
        axes.set_ylim(bottom=0, top=1.1 * axes.get_ylim()[1])
    figure.axes[0].set_ylabel("ms")
    figure.axes[0].legend(frameon=False)
    return figure


def model(found: Fit, lead_mv: Samples, fs: float) -> Figure:
    """Draw the mean beat and its model, and the first seconds before and after denoising."""
    figure = Figure(figsize=(12, 4), layout="constrained")
    grid = figure.add_gridspec(2, 3)
    title = f"{found.beats} beats, PRD {found.prd_percent:.1f} %"
    beat = figure.add_subplot(grid[:, 0], title=title, xlabel="ms from R", ylabel="mV")
    beat.plot(1000 * found.beat_s, found.mean_beat_mv, _MEASURED, label="mean beat")
    beat.plot(1000 * found.beat_s, found.model_beat_mv, _FITTED, label="model")
    beat.legend(frameon=False)
    traces = ("recorded", lead_mv, _MEASURED), ("denoised", found.denoised_mv, _FITTED)
    for row, (name, mv, colour) in enumerate(traces):
        shown = mv[: round(_SHOWN_S * fs)]
        axes = figure.add_subplot(grid[row, 1:], ylabel=f"{name}, mV")
        axes.plot(np.arange(len(shown)) / fs, shown, colour, linewidth=0.8)
    figure.axes[-1].set_xlabel("s")
    return figure
