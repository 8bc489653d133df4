"""Which files of a folder or an archive are recordings, judged by their names alone."""

import posixpath
import re
from collections.abc import Sequence
from pathlib import Path

from .kinds import BY_ENDING

_RESULTS = (".beats.csv", ".events.csv")  # of `analyze --out`
_PAPERWORK = re.compile(r"(readme|licen[cs]e|sha\d+sums|md5sums|changelog|notes?)\.txt")


def recordings_among(names: Sequence[str]) -> list[str]:
    """Return the recordings in order. A WFDB record counts once, by its header."""
    plain = {name: name.lower().replace("\\", "/").removesuffix(".gz") for name in names}
    records = {name.removesuffix(".hea") for name in plain.values() if name.endswith(".hea")}
    found = []
    for name in sorted(names):
        stem, ending = posixpath.splitext(plain[name])
        base = posixpath.basename(plain[name])
        is_part = ending == ".mat" and stem in records
        is_other = base.startswith((".", "~$")) or base.endswith(_RESULTS)
        if ending in BY_ENDING and not (is_part or is_other or _PAPERWORK.fullmatch(base)):
            found.append(name)
    return found


def recordings_in(folder: Path) -> list[str]:
    """Return the names of the recordings directly in a folder."""
    return recordings_among([file.name for file in folder.iterdir() if file.is_file()])
