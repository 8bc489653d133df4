"""``ambeat evaluate``: scores against reference annotations."""

import argparse
import json
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...common.errors import AmbeatError, complain
from ...databases.records import SUBSETS, download, find_records
from ...evaluation import studies
from ..flags import add_input_flags, add_settings_flag, settings_from

if TYPE_CHECKING:
    from ...evaluation.runner import Trial

# A study fixes its own records and settings, so that its figures mean the same everywhere.
_NOT_FOR_STUDIES = [
    "subset",
    "annotator",
    "skip",
    "peers",
    "json",
    "download",
    "set",
    "channel",
    "fs",
    "gain",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's arguments."""
    parser.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="a folder of annotated WFDB records, or one record; for studies, the databases' parent",
    )
    parser.add_argument("--subset", choices=SUBSETS, help="only these MIT-BIH records")
    parser.add_argument("--annotator", help="the reference files' ending (default: atr)")
    parser.add_argument(
        "--skip", type=float, metavar="S", help="seconds left unscored at the start (default: 300)"
    )
    parser.add_argument(
        "--held-out",
        action="store_true",
        help="use weights fitted without each record's patient, as every study does",
    )
    parser.add_argument("--peers", action="store_true", help="score XQRS, sleepecg, NeuroKit2 too")
    parser.add_argument("--json", action="store_true", help="print one JSON object per PATH")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="processes (default: 1)")
    parser.add_argument(
        "--download", metavar="DATABASE", help="only fetch this PhysioNet database into PATH"
    )
    parser.add_argument(
        "--study",
        action="append",
        choices=studies.STUDIES,
        help="run a study: " + "; ".join(f"{k}, {v}" for k, v in studies.STUDIES.items()),
    )
    parser.add_argument(
        "--update", type=Path, metavar="PAGE", help="regenerate the studies' tables in this page"
    )
    add_settings_flag(parser)
    add_input_flags(parser, default_leads="0")


def run(args: argparse.Namespace) -> int:
    """Score each path, run studies, or fetch a database."""
    if args.jobs < 1:
        raise AmbeatError(f"--jobs cannot be {args.jobs}; give 1 or more")
    if args.skip is not None and not args.skip >= 0:
        raise AmbeatError(f"--skip cannot be {args.skip:g}; give 0 or more seconds")
    if (args.study or args.update or args.download) and len(args.paths) > 1:
        raise AmbeatError("--study, --update and --download work on one folder; give only one")
    if args.study or args.update:
        _run_studies(args)
    elif args.download:
        download(args.download, args.paths[0])
    else:
        return _score_paths(args)
    return 0


def _run_studies(args: argparse.Namespace) -> None:
    from ...evaluation.studies.corpus import sharing_analyses

    for flag in _NOT_FOR_STUDIES:
        if getattr(args, flag) or (flag == "skip" and args.skip is not None):
            raise AmbeatError(f"a study fixes its own conditions; leave out --{flag}")
    marked = studies.marked_studies(args.update) if args.update else args.study
    for name in args.study or marked or studies.STUDIES:
        if name not in marked:
            raise AmbeatError(
                f"{args.update}: no place for study {name}; "
                f"add the lines <!-- begin {name} --> and <!-- end {name} -->"
            )
    with sharing_analyses():
        for name in args.study or marked:
            print(f"Running study {name}", file=sys.stderr)
            tables = studies.run_study(name, args.paths[0], args.jobs)
            print(tables, end="\n\n", flush=True)
            if args.update:
                studies.update_page(args.update, name, tables)
                studies.update_picture(args.update, name, args.paths[0])


def _score_paths(args: argparse.Namespace) -> int:
    from ...evaluation.peers import require_peers
    from ...evaluation.runner import Trial

    given = {"channel": args.channel, "annotator": args.annotator, "skip_s": args.skip}
    trial = Trial(
        settings=settings_from(args).as_dict(),
        fs=args.fs,
        gain=args.gain,
        held_out=args.held_out,
        **{name: value for name, value in given.items() if value is not None},
    )
    if args.peers:
        require_peers()
    status = 0
    for path in args.paths:
        try:
            status |= _score_path(path, trial, args)
        except AmbeatError as error:
            complain(error)
            status = 1
    return status


def _score_path(path: Path, trial: "Trial", args: argparse.Namespace) -> int:
    from ...common.bulk import each
    from ...evaluation.peers import PEERS
    from ...evaluation.runner import OURS, pair_record
    from ...evaluation.tables import Score, score_of, score_table, scores_json

    found = records = find_records(path, args.subset, trial.annotator)
    results: dict[str, dict[str, Score]] = {}
    for detector in [OURS, *PEERS] if args.peers else [OURS]:
        work = partial(pair_record, trial=replace(trial, detector=detector))
        scores = results[detector] = {}
        for record, outcome in zip(records, each(work, records, args.jobs), strict=True):
            if isinstance(outcome, AmbeatError):
                complain(outcome)
            else:
                scores[record.name] = score_of(outcome)
        records = [record for record in records if record.name in scores]
    if records and args.json:
        detectors = {name: scores_json(scores) for name, scores in results.items()}
        print(json.dumps({"input": str(path), "detectors": detectors}), flush=True)
    elif records:
        for name, scores in results.items():
            table = score_table("Record", scores, totals=len(scores) > 1)
            print(f"{name} on {path}\n\n{table}\n", flush=True)
    return int(len(records) < len(found))
