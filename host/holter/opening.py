"""Opening a recording for review or a report. The files of one cyclic recording open as one."""

import itertools
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from ambeat_core.record.folder import CYCLIC

from ..common.errors import AmbeatError
from ..formats import Recording, read
from ..formats.amb.reader import AmbFile, as_recording
from ..formats.channels import Channel
from ..formats.recording import Samples, note

# `ambeat download` adds -2, -3 and so on where another recording has taken the name.
_CYCLIC_NAME = re.compile(rf"{CYCLIC}(\d{{1,9}})(-\d+)?\.amb", re.IGNORECASE)
_CLOCK_SLACK_S = 1  # each file's start is cut to a whole second
_COMPARED_FRAMES = 1000


def open_recording(
    path: str | os.PathLike[str],
    channel: Channel = None,
    fs: float | None = None,
    gain: float | None = None,
) -> Recording:
    """Return what `read` does, but for a cyclic file the whole recording that it is part of.

    That is the same whichever file is named: `source` is the first one, and `files` are in order.
    """
    named = Path(path)
    if _number(named) is None or not named.is_file():
        return read(path, channel, fs, gain)
    try:
        file = AmbFile(named, os.fspath(path))
        numbered: dict[int | None, list[Path]] = {}
        for beside in sorted(named.parent.iterdir()):
            numbered.setdefault(_number(beside), []).append(beside)
    except OSError:
        return read(path, channel, fs, gain)  # which tells why, or does without the folder
    files = [*reversed([*_chain(file, numbered, -1)]), file, *_chain(file, numbered, 1)]
    parts = [as_recording(part, channel, fs, gain) for part in files]
    if len(parts) == 1:
        return parts[0]
    note(parts[0].source, f"is joined with the cyclic files up to {files[-1].path.name}")
    return _joined(parts, [part.origin - files[0].origin for part in files])


def _number(path: Path) -> int | None:
    match = _CYCLIC_NAME.fullmatch(path.name)
    return int(match[1]) if match else None


def _chain(file: AmbFile, numbered: dict[int | None, list[Path]], step: int) -> Iterator[AmbFile]:
    """Yield the files that go on from this one, or with `step` -1 those that lead up to it."""
    for number in itertools.count((_number(file.path) or 0) + step, step):
        for other in _readable(numbered.get(number, [])):
            if _follows(*(file, other)[::step]):
                yield (file := other)
                break
        else:
            return


def _readable(paths: list[Path]) -> Iterator[AmbFile]:
    for path in filter(Path.is_file, paths):
        try:
            yield AmbFile(path)
        except (AmbeatError, OSError):
            note(str(path), "cannot be read, so the recording is not joined across it")


def _follows(earlier: AmbFile, later: AmbFile) -> bool:
    """Say whether one recorder wrote both in turn. A stop may mean another wearer, so it parts."""
    if any(getattr(earlier, n) != getattr(later, n) for n in ("fs", "signals", "front_end")):
        return False
    frames = later.origin - earlier.origin
    if earlier.started and later.started:
        apart_s = (later.started - earlier.started).total_seconds()
        if abs(apart_s - frames / earlier.fs) > _CLOCK_SLACK_S:
            return False
    elif earlier.started or (later.started and frames != earlier.length):
        return False  # a clock can be set during a recording, but never lost
    if frames >= earlier.length:
        # Only a fault of the card leaves time between two files of one recording.
        faulty = not earlier.closed or earlier.lost_frames > 0 or later.lost_frames > 0
        return frames == earlier.length or faulty
    # What a failing card may have missed is written again at the start of the next file.
    repeated = min(earlier.length - frames, later.length, _COMPARED_FRAMES)
    return frames > 0 and np.array_equal(
        earlier.digital(frames, frames + repeated), later.digital(0, repeated)
    )


def _joined(parts: list[Recording], firsts: list[int]) -> Recording:
    """Put each part at its first frame, with gaps between."""

    def load(start: int, stop: int) -> Samples:
        frames = np.full((stop - start, len(parts[0].leads)), np.nan)
        for part, first in zip(parts, firsts, strict=True):
            begin, end = max(start, first), min(stop, first + part.length)
            if begin < end:
                frames[begin - start : end - start] = part.load(begin - first, end - first)
        return frames

    length = max(first + part.length for part, first in zip(parts, firsts, strict=True))
    files = tuple(part.files[0] for part in parts)
    # Without `signals`, nothing takes the first file's stored integers for the whole.
    return replace(parts[0], length=length, load=load, files=files, signals=(), channels=())
