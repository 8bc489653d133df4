"""``ambeat lab condition``: remove a recording's baseline, and smooth it."""

import argparse
import dataclasses

from ...common.errors import AmbeatError
from ..flags import add_input_flags
from ..plot_flag import add_plot_flag, save_plot

_PLOTTED_S = 10
_MOST_SAMPLES = 100_000_000  # a few copies of them must fit in memory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this topic's arguments."""
    add = parser.add_argument
    add("input", metavar="INPUT", help="the recording")
    add("out", metavar="OUT", help="a name that ends in .hea, .edf or .csv")
    add("--wavelet", default="db11", metavar="NAME", help="(default: db11)")
    add("--level", type=int, metavar="N", help="(default: the first that ends under 1 Hz)")
    add("--smoothing", default="butterworth", help="butterworth (the default), savgol or none")
    add_plot_flag(parser)
    add_input_flags(parser, "all ECG leads")


def run(args: argparse.Namespace) -> int:
    """Write the conditioned recording."""
    from ...formats import read
    from ...formats.channels import AnyNumber
    from ...formats.conversion import convert
    from ...lab.wavelets.condition import Filters, condition
    from ...plots.wavelets import condition_figure

    recording = read(args.input, AnyNumber(args.channel or ()), args.fs, args.gain)
    if recording.length * len(recording.leads) > _MOST_SAMPLES:
        raise AmbeatError(f"{args.input}: is too long to hold; pick fewer leads, or split it")
    raw, fs = recording.samples_mv(), recording.fs
    levelled, smoothed = condition(raw, fs, Filters(args.wavelet, args.level, args.smoothing))
    result = dataclasses.replace(
        recording, load=lambda start, stop: smoothed[start:stop], signals=(), channels=()
    )
    convert(result, args.out)
    if args.plot:
        shown = slice(round(_PLOTTED_S * fs)), 0
        save_plot(condition_figure(raw[shown], levelled[shown], smoothed[shown], fs), args.plot)
    return 0
