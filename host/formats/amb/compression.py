"""Storing a recording as `.amb`, with any codec, at its own rate and resolution."""

import os
from pathlib import Path
from typing import Any

from ...common.files import check_output, replacing
from ..digital import digitize
from ..recording import Recording
from ..stretches import stretches
from .codecs import check
from .writer import Writer


def compress(
    recording: Recording, path: str | os.PathLike[str], codec: str = "lossless", **options: Any
) -> None:
    """Write `recording` to `path`. `amb_codecs.CODECS` lists the codecs and their options."""
    check(codec, options)
    target = Path(path)
    check_output(target, recording.files)
    stored = digitize(recording)
    with replacing(target) as draft, draft.open("wb") as file:
        writer = Writer(
            file,
            recording.fs,
            stored.signals,
            stored.started,
            codec=codec,
            front_end=recording.front_end,
            **options,
        )
        for _, frames in stretches(stored, recording.length):
            writer.samples(frames)
        stored.copy_events(writer)
        writer.close()
