"""``--plot``, for the topics that draw a figure."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ..common.files import staged

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def add_plot_flag(parser: argparse.ArgumentParser) -> None:
    """Add the flag. A bad name is refused before any work is done."""
    parser.add_argument("--plot", type=_picture, metavar="FILE", help="a .png, .svg or .pdf")


def save_plot(figure: "Figure", picture: Path) -> None:
    """Write the figure, or leave an old file whole."""
    with staged(picture.parent) as scratch:
        figure.savefig(scratch / picture.name, dpi=100)


def _picture(name: str) -> Path:
    path = Path(name)
    if path.suffix.lower() not in (".png", ".svg", ".pdf") or not path.parent.is_dir():
        raise argparse.ArgumentTypeError("name a .png, .svg or .pdf in a folder that exists")
    return path
