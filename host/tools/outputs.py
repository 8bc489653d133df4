"""Refusing the names of pictures and other outputs before the work is done, not after."""

from collections.abc import Sequence
from pathlib import Path

from ..common.errors import AmbeatError
from ..common.files import check_output


def check_outputs(outputs: Sequence[Path | None], inputs: Sequence[Path]) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another."""
    taken = set()
    for path in filter(None, outputs):
        check_output(path, filter(Path.exists, inputs))
        if path.resolve() in taken:
            raise AmbeatError(f"{path}: is another output too; give it another name")
        taken.add(path.resolve())


def check_picture(path: Path | None, recordings: int = 1) -> None:
    """Refuse a `--plot` that cannot be written, or that would have to show several recordings."""
    if path is None:
        return
    if recordings > 1:
        raise AmbeatError("--plot draws one recording; give one input")
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise AmbeatError(f"{path}: cannot draw in this format; end it in .png, .svg or .pdf")
    check_output(path)
