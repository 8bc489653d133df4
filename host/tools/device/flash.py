"""``ambeat flash``: install the firmware on a board, or make an image to drag onto one."""

import argparse
from pathlib import Path

from ...common.errors import AmbeatError
from ...common.files import check_output, replacing
from ...common.progress import progress_bar
from ...image import board_names, chips_of, heap
from ...image.chips import PICO_CHIPS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--board", required=True, metavar="NAME", help="one of " + ", ".join(board_names())
    )
    parser.add_argument("--port", help="serial port or socket://HOST:PORT (default: the one Pico)")
    parser.add_argument(
        "--plain",
        action="store_true",
        help="install the source as written, with line numbers (default: where the heap allows)",
    )
    parser.add_argument(
        "--uf2", type=Path, metavar="OUT", help="write a drag-and-drop image, and touch no board"
    )
    parser.add_argument(
        "--chip", choices=PICO_CHIPS, help="for --uf2: rp2350 is the Pico 2 (default: rp2040)"
    )


def run(args: argparse.Namespace) -> int:
    chips_of(args.board)  # a mistyped name is reported before a missing board
    if args.uf2 and args.port:
        raise AmbeatError("--uf2 writes a file and uses no port; give one of the two")
    if args.chip and not args.uf2:
        raise AmbeatError("a board says which chip it has; give --chip only with --uf2")
    if args.uf2:
        _write_image(args.board, args.chip or "rp2040", args.uf2)
    else:
        _install(args.board, args.port, args.plain)
    return 0


def _write_image(board: str, chip_name: str, out: Path) -> None:
    from ...image.native.frozen import frozen_uf2

    check_output(out)
    if out.suffix.lower() != ".uf2":
        raise AmbeatError(f"{out}: is not the name of an image; end it in .uf2")
    chip = PICO_CHIPS[chip_name]
    content = frozen_uf2(board, chip)
    with replacing(out) as path:
        path.write_bytes(content)
    print(
        f"{out}: {board} for the {chip.name}. Plug the board in with BOOTSEL held, and copy it there."
    )


def _install(board: str, port: str | None, plain: bool) -> None:
    from ...link.installer import flash
    from ...link.ports import find_port

    port = port or find_port()[0]
    with progress_bar("Installing", time_left=True) as progress:
        model, fit, copied = flash(board, port, lambda done, total: progress(done / total), plain)
    outcome = f"{copied} files copied" if copied else "already up to date"
    print(f"{board} on {port}: {outcome}. Save its stream with: ambeat record OUT.amb")
    print(f"The {model} is running the source {'as written' if fit.plain else 'slimmed'}.")
    if fit.most_leads_at_500_hz < heap.MOST_LEADS:
        print(
            f"Its heap allows leads={fit.most_leads} at most, and leads={fit.most_leads_at_500_hz} "
            "at 500 Hz; an image from --uf2 takes them all."
        )
