"""``ambeat lab pca``: the QRS's principal components, against heart rate and respiration."""

import argparse
import math
from typing import TYPE_CHECKING

from ...common.errors import AmbeatError
from ..flags import add_input_flags
from ..plot_flag import add_plot_flag, save_plot

if TYPE_CHECKING:
    from ...lab.wavelets.pca import Components, QrsStatistics


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this topic's arguments."""
    add = parser.add_argument
    add("input", metavar="INPUT", help="the recording")
    add("--respiration", metavar="CHANNEL", help="index or name (default: derived from the ECG)")
    add("--start", type=float, default=0, metavar="S", help="where to begin (default: 0)")
    add("--seconds", type=float, default=300, metavar="N", help="how much to use (default: 300)")
    add_plot_flag(parser)
    add_input_flags(parser, "all ECG leads")


def run(args: argparse.Namespace) -> int:
    """Print each component's share of the variance, and its correlations."""
    if not (0 <= args.start < math.inf and 0 < args.seconds <= 86400):
        raise AmbeatError("that stretch cannot be read; give --start from 0, --seconds up to 86400")

    import numpy as np

    from ...evaluation.tables import markdown
    from ...formats import read
    from ...formats.channels import AnyNumber
    from ...lab.wavelets.pca import qrs_statistics
    from ...plots.wavelets import components_figure

    recording = read(args.input, AnyNumber(args.channel or ()), args.fs, args.gain)
    fs = recording.fs
    first = round(min(args.start * fs, recording.length))
    if first == recording.length:
        raise AmbeatError(f"{args.input}: lasts {recording.duration_s:g} s; give a lower --start")
    signals = recording.samples_mv(first, first + round(args.seconds * fs))
    respiration, breathing = None, "Respiration from the baseline"
    if args.respiration is not None:
        belt = read(args.input, args.respiration, args.fs, gain=1)  # whatever its unit
        places = (first + np.arange(len(signals))) * belt.length // recording.length
        respiration = belt.samples_mv(int(places[0]), int(places[-1]) + 1)[places - places[0], 0]
        breathing = f"Respiration from {belt.leads[0]}"
    found = qrs_statistics(signals, fs, respiration)

    rows = _rows("All", found.spatio_temporal, found) if len(recording.leads) > 1 else []
    for lead, components in zip(recording.leads, found.temporal, strict=True):
        rows += _rows(lead, components, found) if components else [[lead, "flat", "-", "-", "-"]]
    print(f"{len(found.r_peaks)} of {found.found} beats used. {breathing}.\n")
    print(markdown(["Lead", "Component", "Variance, %", "r, rate", "r, respiration"], rows))
    if args.plot:
        save_plot(components_figure(found, recording.leads, breathing), args.plot)
    return 0


def _rows(lead: str, components: "Components", found: "QrsStatistics") -> list[list[str]]:
    from ...lab.wavelets.pca import correlation

    rows = []
    for index, share in enumerate(components.variance_percent):
        weights = components.weights[:, index]
        ties = (correlation(weights, other) for other in (found.bpm, found.respiration))
        cells = ["-" if r is None else f"{r:+.2f}" for r in ties]
        rows.append([lead, str(index + 1), f"{share:.2f}", *cells])
    return rows
