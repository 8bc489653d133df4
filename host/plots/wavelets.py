"""Plots of the wavelet experiment, of conditioning and of the QRS components."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ..formats.recording import Samples
from ..lab.wavelets.pca import QrsStatistics
from ..lab.wavelets.selection import Separation

_MOST_TRACES = 200


def wavelets_figure(ranking: Sequence[Separation]) -> Figure:
    """Draw each wavelet's shortfall from a perfect correlation against the level."""
    figure = Figure(figsize=(9, 4), layout="constrained")
    best = ranking[0].wavelet
    for axes, part in zip(figure.subplots(1, 2), ("ECG", "Wander"), strict=True):
        for wavelet in dict.fromkeys(score.wavelet for score in ranking):
            scores = sorted(score for score in ranking if score.wavelet == wavelet)
            lost = [100 - getattr(score, f"{part.lower()}_percent") for score in scores]
            style = {"color": "C3", "zorder": 3, "label": best} if wavelet == best else {}
            axes.semilogy([score.level for score in scores], lost, **{"color": "0.75", **style})
        axes.set(title=f"{part}: lower is better", xlabel="Level", ylabel="100 - correlation, %")
        axes.legend(frameon=False)
    return figure


def condition_figure(raw: Samples, levelled: Samples, smoothed: Samples, fs: float) -> Figure:
    """Draw one lead at each stage."""
    figure = Figure(figsize=(10, 6), layout="constrained")
    stages = {"Input and its baseline": raw, "Baseline removed": levelled, "Smoothed": smoothed}
    times_s = np.arange(len(raw)) / fs
    rows = figure.subplots(3, sharex=True)
    for axes, (title, signal) in zip(rows, stages.items(), strict=True):
        axes.plot(times_s, signal, linewidth=0.8)
        axes.set(title=title, ylabel="mV")
    rows[0].plot(times_s, raw - levelled, color="C3")
    rows[-1].set(xlabel="Time, s")
    return figure


def components_figure(found: QrsStatistics, leads: Sequence[str], breathing: str) -> Figure:
    """Draw the aligned beats, the components of all leads, and their weights."""
    figure = Figure(figsize=(11, 8), layout="constrained")
    grid = figure.add_gridspec(4, 3)
    beats, shapes = figure.add_subplot(grid[0, :]), figure.add_subplot(grid[1, :])
    rows = found.complexes_mv.reshape(len(found.r_peaks), -1)
    beats.plot(rows[:: len(rows) // _MOST_TRACES + 1].T, color="0.3", alpha=0.2, linewidth=0.6)
    beats.set(title=f"{len(rows)} aligned QRS complexes, lead after lead", ylabel="mV")
    for index, (shape, share, weights) in enumerate(
        zip(*found.spatio_temporal[:2], found.spatio_temporal.weights.T, strict=True)
    ):
        shapes.plot(shape, linewidth=1, label=f"PC{index + 1}, {share:.2f} %")
        for row, values, name in (2, found.bpm, "Rate, bpm"), (3, found.respiration, breathing):
            axes = figure.add_subplot(grid[row, index])
            axes.plot(values, weights, ".", color=f"C{index}", markersize=4)
            axes.set(xlabel=name, ylabel=f"Weight of PC{index + 1}")
            axes.locator_params(nbins=5)
    shapes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    for axes in beats, shapes:
        axes.set_xticks((np.arange(len(leads)) + 0.5) * found.complexes_mv.shape[2], leads)
        axes.margins(x=0)
    return figure
