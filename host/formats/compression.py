"""Storing a recording as `.amb`, with any codec, at its own rate and resolution."""

import os
from pathlib import Path
from typing import Any

from ..errors import AmbeatError
from ..files import staged
from .amb_codecs import check
from .amb_writer import Writer
from .digital import digitize
from .recording import Recording

_STRETCH_FRAMES = 1 << 18


def compress(
    recording: Recording, path: str | os.PathLike[str], codec: str = "lossless", **options: Any
) -> None:
    """Write `recording` to `path`. `amb_codecs.CODECS` lists the codecs and their options."""
    check(codec, options)
    target = Path(path)
    if target.exists() and any(target.samefile(file) for file in recording.files):
        raise AmbeatError(f"{target}: is the input; give the output another name")
    if target.is_dir() or not target.parent.is_dir():
        raise AmbeatError(f"{target}: cannot be written; name a file in a folder that exists")
    stored = digitize(recording)
    with staged(target.parent) as scratch, (scratch / target.name).open("wb") as file:
        writer = Writer(file, recording.fs, stored.signals, stored.started, codec=codec, **options)
        for start in range(0, recording.length, _STRETCH_FRAMES):
            stop = min(recording.length, start + _STRETCH_FRAMES)
            writer.samples(stored.load(start, stop))
        stored.copy_events(writer)
        writer.close()
