"""Reading recordings from files."""

import math
import os
from importlib import import_module
from pathlib import Path

from ..common.errors import AmbeatError
from .channels import Channel
from .edf.header import MAGIC
from .recording import Recording

__all__ = ["Recording", "read"]

# File ending -> the family whose reader's `read(source, path, channel, fs, gain)` opens it.
_READERS = {".amb": "amb", ".hea": "wfdb", ".csv": "text", ".tsv": "text", ".txt": "text"}
_READERS |= {".edf": "edf", ".bdf": "edf"}


def read(
    path: str | os.PathLike[str],
    channel: Channel = None,
    fs: float | None = None,
    gain: float | None = None,
) -> Recording:
    """Open a recording, or raise `AmbeatError`.

    `channel` is an index from 0, a name, or a list of them; by default the ECG leads, three at
    most. `fs` (Hz) and `gain` (file units per mV) replace what the file says.
    """
    source = os.fspath(path)
    if gain is not None and (gain == 0 or not math.isfinite(gain)):
        raise AmbeatError(f"{source}: the gain cannot be {gain:g}; give the file's units per mV")
    try:
        file = _locate(source)
        reader = import_module(
            f".{_READERS.get(file.suffix.lower()) or _by_content(file)}.reader", __name__
        )
        return reader.read(source, file, channel, fs, gain)
    except OSError as error:
        raise AmbeatError(
            f"{source}: {error.strerror or error}; check the path and its permissions"
        ) from error


def _by_content(path: Path) -> str:
    if not path.is_file():  # a pipe cannot be read twice
        raise AmbeatError(f"{path}: is not a plain file; save it as one first")
    with path.open("rb") as file:
        head = file.read(256)
    return "edf" if head.startswith(MAGIC) and b"\n" not in head else "text"


def _locate(source: str) -> Path:
    path = Path(source)
    if path.suffix.lower() in _READERS and path.is_file():
        return path
    if Path(source + ".hea").is_file():
        return Path(source + ".hea")
    if path.is_dir():
        raise AmbeatError(f"{source}: is a folder; name the recordings in it")
    if not path.exists():
        raise AmbeatError(f"{source}: no such file or WFDB record; check the path")
    if path.suffix in (".dat", ".mat") and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    return path
