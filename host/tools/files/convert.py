"""``ambeat convert``: write a recording in another format."""

import argparse

from ..flags import add_input_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this verb's arguments."""
    parser.add_argument("input", metavar="INPUT", help="the recording")
    parser.add_argument("out", metavar="OUT", help="a name that ends in .hea, .edf or .csv")
    add_input_flags(parser, "all ECG leads")


def run(args: argparse.Namespace) -> int:
    """Convert the recording."""
    from ...formats import read
    from ...formats.channels import AnyNumber
    from ...formats.conversion import convert

    convert(read(args.input, AnyNumber(args.channel or ()), args.fs, args.gain), args.out)
    return 0
