"""``ambeat flash``: install the firmware on a board that runs MicroPython."""

import argparse

from ...common.progress import progress_bar
from ...image import board_names, chip_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--board", required=True, metavar="NAME", help="one of " + ", ".join(board_names())
    )
    parser.add_argument("--port", help="serial port or socket://HOST:PORT (default: the one Pico)")


def run(args: argparse.Namespace) -> int:
    from ...link.installer import flash
    from ...link.ports import find_port

    chip_of(args.board)  # a mistyped name is reported before a missing board
    port = args.port or find_port()[0]
    with progress_bar("Installing", time_left=True) as progress:
        copied = flash(args.board, port, lambda done, total: progress(done / total))
    outcome = f"{copied} files copied" if copied else "already up to date"
    print(f"{args.board} on {port}: {outcome}. Save its stream with: ambeat record OUT.amb")
    return 0
