"""``ambeat report``: a Holter report as one HTML file, or its figures as JSON."""

import argparse
import json
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from ...common.errors import AmbeatError
from ..flags import add_input_flags, add_settings_flag, chosen_settings

if TYPE_CHECKING:
    from ...holter.report.summary import Summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's arguments."""
    parser.add_argument("input", metavar="INPUT", help="a recording, or any file of a cyclic one")
    parser.add_argument("--out", type=Path, metavar="FILE.html", help="the report to write")
    parser.add_argument("--json", action="store_true", help="print the figures as one JSON object")
    beats = parser.add_mutually_exclusive_group()
    beats.add_argument(
        "--device-only",
        action="store_true",
        help="report the device's view, without the second pass",
    )
    beats.add_argument(
        "--annotator", metavar="EXT", help="report the beats of this WFDB annotation file, unedited"
    )
    parser.add_argument("--no-edits", action="store_true", help="ignore the reviewer's edits")
    parser.add_argument(
        "--single-file", action="store_true", help="do not join the files of a cyclic recording"
    )
    add_settings_flag(parser)
    add_input_flags(parser)


def run(args: argparse.Namespace) -> int:
    """Analyse the input, and write its report or print its figures."""
    from ...common.progress import progress_bar

    if not (args.out or args.json):
        raise AmbeatError("the report has nowhere to go; give --out FILE.html, or --json")
    # Whoever reads the report must also learn what was wrong with the file.
    with warnings.catch_warnings(record=True) as caught:
        summary = _summary(args)
    told = list(dict.fromkeys(str(warning.message) for warning in caught))
    for warning in told:
        warnings.warn(warning, stacklevel=1)
    if args.out:
        from ...holter.report.page import render, save

        with progress_bar("Drawing") as progress:
            save(render(summary, told, progress), args.out)
    if args.json:
        print(json.dumps(summary.as_json() | {"input": args.input}))
    else:
        print(f"The report is in {args.out}")
    return 0


def _summary(args: argparse.Namespace) -> "Summary":
    from ...analysis import settings_for
    from ...common.progress import progress_bar
    from ...formats import read
    from ...formats.recording import note
    from ...holter.cache import cached_study
    from ...holter.edits import Edits, edits_path, load_edits
    from ...holter.opening import open_recording
    from ...holter.report.reference import reference_of, with_reference
    from ...holter.report.summary import summarise

    chosen = chosen_settings(args)
    opened = read if args.single_file else open_recording
    recording = opened(args.input, args.channel, args.fs, args.gain)
    settings = settings_for(recording, chosen)
    # Everything that can be refused is, before the long work begins.
    if args.out:
        _check_target(args.out, recording.files)
    annotated = args.annotator is not None
    reference = reference_of(recording, args.annotator, args.fs is not None) if annotated else None
    edits = Edits() if annotated or args.no_edits else load_edits(recording)
    if (annotated or args.no_edits) and (path := edits_path(recording)) and path.exists():
        note(str(path), "these edits are not applied")
    with progress_bar("Analysing") as progress:
        second_pass = not (annotated or args.device_only)
        study = cached_study(recording, settings, progress, second_pass=second_pass)
        study = with_reference(study, reference) if reference else edits.apply(study)
    return summarise(study, edits)


def _check_target(target: Path, inputs: tuple[Path, ...]) -> None:
    from ...common.files import check_output

    check_output(target, inputs)
    if target.suffix.lower() not in (".html", ".htm"):
        raise AmbeatError(f"{target}: the report is HTML; end its name in .html")
