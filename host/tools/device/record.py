"""``ambeat record``: save a board's stream."""

import argparse
import math
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ...common.errors import AmbeatError, complain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", type=Path, metavar="OUT.amb", help="a file that does not exist yet")
    parser.add_argument("--port", help="serial port or socket://HOST:PORT (default: the one Pico)")
    parser.add_argument(
        "--seconds", type=float, metavar="N", help="how much to record (default: until Ctrl-C)"
    )


def run(args: argparse.Namespace) -> int:
    if args.seconds is not None and not 0 < args.seconds < math.inf:
        raise AmbeatError(f"--seconds cannot be {args.seconds:g}; give a number above 0")
    if args.out.suffix.lower() != ".amb":
        raise AmbeatError(f"{args.out}: recordings are .amb files; give a name that ends so")
    if os.path.lexists(args.out):
        raise AmbeatError(f"{args.out}: exists already; give another name, or delete it")
    if not args.out.parent.is_dir():
        raise AmbeatError(f"{args.out.parent}: there is no such folder; create it first")

    from ...link.capture import Capture, warm_up
    from ...link.ports import Connection
    from ...link.session import follow

    warm_up()
    with (
        _stop_signals() as stop,
        closing(Connection(args.port)) as connection,
        closing(Capture(args.out, args.seconds, complain)) as capture,
    ):
        follow(connection, capture, args.seconds, bool(args.port), stop.is_set, complain)
    if not capture.paths:
        raise AmbeatError(
            f"no ambeat stream came from {connection.name}; run ambeat flash, "
            "or name the right port with --port"
        )
    print(
        f"{', '.join(map(str, capture.paths))}: {capture.duration_s:.1f} s, "
        f"{capture.beats} beats, {capture.gaps_s:.1f} s of gaps"
    )
    return 0


@contextmanager
def _stop_signals() -> Iterator[threading.Event]:
    """Turn Ctrl-C and `kill` into a request, so that neither lands in the middle of a block."""
    stop = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: stop.set()) for number in numbers]
    try:
        yield stop
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
