"""``ambeat analyze``: the device's analysis on recordings."""

import argparse
import json
from pathlib import Path

from ..errors import AmbeatError, complain
from .flags import add_input_flags, add_settings_flag, settings_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's arguments."""
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help="a WFDB record, CSV or text")
    parser.add_argument("--json", action="store_true", help="print one JSON object per input")
    parser.add_argument(
        "--explain", action="store_true", help="give every finding with its measurements"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write WFDB annotations and CSV into this folder"
    )
    add_settings_flag(parser)
    add_input_flags(parser)


def run(args: argparse.Namespace) -> int:
    """Analyse each input. A bad one is named, and does not stop the others."""
    from ..analysis import analyze
    from ..explain import explanation
    from ..export import ResultFolder
    from ..formats import read
    from ..summary import summary

    settings = settings_from(args)
    folder = ResultFolder(args.out, keep=map(Path, args.inputs)) if args.out else None
    status = 0
    for source in args.inputs:
        try:
            recording = read(source, args.channel, args.fs, args.gain)
            analysis = analyze(recording, settings)
            if args.json:
                print(json.dumps(analysis.as_json(args.explain)), flush=True)
            else:
                print(summary(analysis), flush=True)
                if args.explain:
                    print(explanation(analysis), flush=True)
            if folder:
                written = folder.write(analysis, recording.files)
                if not args.json:
                    print(f"  {'Written':<12}{', '.join(map(str, written))}")
        except AmbeatError as error:
            complain(error)
            status = 1
    return status
