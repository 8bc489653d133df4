"""``ambeat report``: a Holter report as one HTML file."""

import argparse
import warnings
from pathlib import Path

from ..flags import add_input_flags, add_settings_flag, chosen_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's arguments."""
    parser.add_argument("input", metavar="INPUT", help="a recording")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE.html", help="the report to write"
    )
    add_settings_flag(parser)
    add_input_flags(parser)


def run(args: argparse.Namespace) -> int:
    """Analyse the input and write its report."""
    from ...analysis import analyze, settings_for
    from ...common.progress import progress_bar
    from ...formats import read
    from ...holter.report.page import check_target, render, save

    chosen = chosen_settings(args)
    # Whoever reads the report must also learn what was wrong with the file.
    with warnings.catch_warnings(record=True) as caught:
        recording = read(args.input, args.channel, args.fs, args.gain)
        settings = settings_for(recording, chosen)
        check_target(args.out, recording)
        with progress_bar("Analysing") as progress:
            analysis = analyze(recording, settings, progress)
    notes = list(dict.fromkeys(str(warning.message) for warning in caught))
    for note in notes:
        warnings.warn(note, stacklevel=1)
    with progress_bar("Drawing") as progress:
        save(render(recording, analysis, settings, notes, progress), args.out)
    print(f"The report is in {args.out}")
    return 0
