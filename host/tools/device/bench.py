"""``ambeat bench``: test signals played to the monitor, each with pass or fail."""

import argparse
import json
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from ambeat_core.settings import Settings

from ...common.errors import AmbeatError, complain
from ...common.progress import progress_bar
from ...common.terminal import printable
from ..flags import add_settings_flag, chosen_settings
from ..outputs import check_outputs

if TYPE_CHECKING:
    from ...bench.record import Record
    from ...bench.trial import Result, Trial

_EACH_TESTS_OWN = ("leads", "front_end")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's arguments."""
    add = parser.add_argument
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add("--out", type=Path, metavar="FILE.html", help="also write a record to print")
    add(
        "--only",
        action="append",
        default=[],
        metavar="NAME",
        help="run a test or a group, such as alarm or 'rhythm/*/cold'; may be repeated",
    )
    add("--list", action="store_true", help="print the tests' names and signals, and run none")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--emulated", action="store_true", help="run on the emulated Pico (default: ten tests)")
    where("--port", help="run the loop-back test of the board on this port or socket://HOST:PORT")
    add_settings_flag(parser)


def run(args: argparse.Namespace) -> int:
    """Run the tests, and return 1 if any fails."""
    from ...bench.record import NOTICE

    if args.out and args.out.suffix.lower() not in (".html", ".htm"):
        raise AmbeatError(f"{args.out}: the record is a web page; end its name in .html")
    check_outputs([args.out], [])
    if args.port is not None and (args.only or args.set or args.list):
        raise AmbeatError("a board has one fixed test; leave out --only, --set and --list")
    if args.list:
        if args.json or args.out:
            raise AmbeatError("--list runs no test; leave out --json and --out")
        print("\n".join(f"{trial.name}  {trial.signal()}" for trial in _trials(args)))
        return 0
    record = _on_monitor(args) if args.port is None else _on_board(args)
    count, failed = len(record.results), len(record.failures)
    summary = f"\n{count - failed} of {count} passed on {printable(record.target)}.\n{NOTICE}"
    print(json.dumps(record.as_json()) if args.json else summary, flush=True)
    if args.out:
        record.save(args.out)
    if failed:
        complain(f"{failed} of {count} tests failed, first {record.failures[0].name}")
    return 1 if failed else 0


def _trials(args: argparse.Namespace) -> "list[Trial]":
    from ...bench.run import EMULATED, chosen

    return chosen(args.only or (EMULATED if args.emulated else ()))


def _on_monitor(args: argparse.Namespace) -> "Record":
    from ...bench.record import Record
    from ...bench.run import run as run_trial

    values, trials, results = chosen_settings(args), _trials(args), []
    if "front_end" in values:
        raise AmbeatError("each test has its own front end; pick some with --only '*/ad8232'")
    width = max(len(trial.name) for trial in trials)
    for done, trial in enumerate(trials):
        with progress_bar(trial.name, done / len(trials)):
            results.append(run_trial(trial, values, args.emulated))
        if not args.json:
            print(_line(results[-1], width), flush=True)
    settings = Settings(**values).as_dict()
    shared = {name: value for name, value in settings.items() if name not in _EACH_TESTS_OWN}
    target = "the emulated Pico" if args.emulated else "the firmware's monitor on this PC"
    return Record(target, shared, results)


def _on_board(args: argparse.Namespace) -> "Record":
    from ...bench.loopback import self_test
    from ...bench.record import Record
    from ...link.ports import Connection

    with closing(Connection(args.port)) as connection:
        complain("the board monitors nobody during this test, and must not be on a person")
        result, settings = self_test(connection)
    if not args.json:
        print(_line(result, 0))
    return Record(f"the board at {args.port}", settings, [result])


def _line(result: "Result", width: int) -> str:
    verdict = "pass" if result.passed else "FAIL"
    found = f"expected: {result.expected:<24}  measured: {printable(result.measured)}"
    return f"{verdict}  {result.name:<{width}}  {found}"
