"""Reading a scenario or patient file, in whichever encoding an editor saved it."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ..common.errors import AmbeatError

_Parsed = TypeVar("_Parsed")
_LARGEST_TEXT_BYTES = 1 << 20


def parse_file(path: Path, parse: Callable[[list[str]], _Parsed]) -> _Parsed:
    """Hand the lines of a scenario or patient file to the firmware's parser."""
    with path.open("rb") as file:
        data = file.read(_LARGEST_TEXT_BYTES + 1)
    if len(data) > _LARGEST_TEXT_BYTES:
        raise AmbeatError(f"{path}: is over 1 MB; give a scenario or patient file")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        # All but comments is ASCII, which also gives away UTF-16 that has no mark.
        encoding = {0: "utf-16-be", 1: "utf-16-le"}.get(data.find(0), "utf-8")
    try:
        return parse(re.split(r"\r*\n|\r", data.decode(encoding, "replace")))
    except ValueError as error:
        printable = "".join(letter if letter.isprintable() else "?" for letter in str(error))
        raise AmbeatError(f"{path}: {printable}") from error
