"""Writing the generator's patient file."""

from collections.abc import Sequence
from pathlib import Path

from ambeat_core.synth.patient import Patient

from ..errors import AmbeatError
from ..files import staged


def check_outputs(outputs: Sequence[Path | None], inputs: Sequence[Path]) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another."""
    taken = {path.resolve() for path in inputs}
    for path in filter(None, outputs):
        if path.is_dir() or not path.parent.is_dir():
            raise AmbeatError(f"{path}: cannot be written; name a file in a folder that exists")
        if path.resolve() in taken:
            raise AmbeatError(f"{path}: is an input or another output; give it another name")
        taken.add(path.resolve())


def write_patient(path: Path, lines: Sequence[str]) -> None:
    """Write `wave` or `duration` lines, once the device's own parser has accepted them."""
    text = ["ambeat patient 1", *lines]
    try:
        Patient(text)
    except ValueError as error:
        cause = str(error).partition(";")[0]
        raise AmbeatError(f"the fit cannot be played ({cause}); try a cleaner lead") from error
    with staged(path.parent) as scratch:
        (scratch / path.name).write_text("\n".join(text) + "\n", encoding="utf-8", newline="\n")


def check_picture(path: Path | None) -> None:
    """Refuse a picture's name before the work is done, not after."""
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise AmbeatError(f"{path}: cannot draw in this format; end it in .png, .svg or .pdf")
