"""Writing the generator's patient file."""

from collections.abc import Sequence
from pathlib import Path

from ambeat_core.synth.patient import Patient

from ..common.errors import AmbeatError
from ..common.files import replacing


def write_patient(path: Path, lines: Sequence[str]) -> None:
    """Write `wave` or `duration` lines, once the device's own parser has accepted them."""
    text = ["ambeat patient 1", *lines]
    try:
        Patient(text)
    except ValueError as error:
        cause = str(error).partition(";")[0]
        raise AmbeatError(f"the fit cannot be played ({cause}); try a cleaner lead") from error
    with replacing(path) as draft:
        draft.write_text("\n".join(text) + "\n", encoding="utf-8", newline="\n")
