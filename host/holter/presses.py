"""What the wearer marked: presses of the button, the strips they sent, and the rhythm then."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from ambeat_core.record.folder import KINDS

from ..analysis.kinds import RHYTHM_LABELS, name_of
from ..common.errors import AmbeatError
from ..formats import Recording
from ..formats.amb.reader import AmbFile
from . import counts
from .study import Study

BUTTON, STRIP = "button", "strip"
RECENT_S = 30  # a wearer presses some time after the symptom
_RATE_S = 10
# Single ectopic beats are counted instead, and the rest are no cause of a symptom.
_NOT_TOLD = ("pvc", "pac", "frequent_pvc", "sinus", "sinus_arrhythmia", "wide_qrs", "av_block_1")
_STRIP_NAME = re.compile(rf"-({'|'.join(KINDS)})\d+(-\d+)?\.amb", re.IGNORECASE)


class Stored(NamedTuple):
    """A press of the button, or a strip that `ambeat record` saved beside the recording."""

    kind: str  # BUTTON or STRIP
    time_s: float | None  # None for a strip whose clock does not place it in the recording
    duration_s: float = 0
    file: Path | None = None  # of a strip


class Moment(NamedTuple):
    """The heart at one time, and in the `RECENT_S` before it."""

    rhythm: str | None  # the kind that prevailed, if any was named
    bpm: float | None
    recent: tuple[str, ...]  # the other kinds of finding
    v_beats: int
    s_beats: int

    def words(self) -> str:
        """Return it as a sentence without its full stop."""
        now = name_of(self.rhythm) if self.rhythm else "no rhythm named"
        now += f", {self.bpm:.0f} bpm" if self.bpm else ""
        before = [name_of(kind) for kind in self.recent]
        for count, words in (self.v_beats, "ventricular"), (self.s_beats, "supraventricular"):
            before += [f"{count} {words} beat{'s' * (count > 1)}"] if count else []
        told = f"{now}; in the {RECENT_S} s before: {', '.join(before)}" if before else now
        return told[0].upper() + told[1:]


def stored_events(recording: Recording) -> list[Stored]:
    """Return the presses and the saved strips in the order of time. Only `.amb` has them."""
    paths = [path for path in recording.files if path.suffix.lower() == ".amb"]
    found, first_origin = [], None
    for file in map(AmbFile, paths):
        first_origin = file.origin if first_origin is None else first_origin
        frames = [file.origin - first_origin + frame for frame in file.buttons()]
        found += [Stored(BUTTON, at / recording.fs) for at in frames if 0 <= at <= recording.length]
    for path in paths[:1]:
        for beside in sorted(path.parent.glob(f"{glob.escape(path.stem)}-*")):
            if _STRIP_NAME.fullmatch(beside.name.removeprefix(path.stem)):
                found.append(_strip(beside, recording))
    return sorted(found, key=lambda event: np.inf if event.time_s is None else event.time_s)


def moments(study: Study, times_s: Sequence[float]) -> list[Moment]:
    """Return the rhythm at each time."""
    starts_s, ends_s = np.reshape([episode[1:3] for episode in study.episodes], (-1, 2)).T
    beats_s = study.beats["sample"] / study.recording.fs

    def kinds(from_s: float, to_s: float) -> list[str]:
        present = np.flatnonzero((starts_s <= to_s) & (ends_s >= from_s))
        return list(dict.fromkeys(study.episodes[at].kind for at in present))

    found = []
    for at_s in times_s:
        now = kinds(at_s, at_s)
        rhythm = next((kind for kind in ("gap", *RHYTHM_LABELS) if kind in now), None)
        recent = [k for k in kinds(at_s - RECENT_S, at_s) if k != rhythm and k not in _NOT_TOLD]
        first, rated, stop = np.searchsorted(beats_s, (at_s - RECENT_S, at_s - _RATE_S, at_s))
        labels = study.beats["label"][first:stop].tolist()
        beating = rhythm not in ("gap", "noise", "vf", "asystole")
        bpm = counts.mean_bpm(study.beats["rr_ms"][rated:stop]) if beating else None
        found.append(Moment(rhythm, bpm, tuple(recent), labels.count("V"), labels.count("S")))
    return found


def _strip(path: Path, recording: Recording) -> Stored:
    try:
        file = AmbFile(path)
    except (AmbeatError, OSError):  # it is still listed, and opening it tells what is wrong
        return Stored(STRIP, None, 0, path)
    duration_s, time_s = file.length / file.fs, None
    if file.started and recording.started:
        start_s = (file.started - recording.started).total_seconds()
        time_s = max(start_s, 0) if -duration_s < start_s < recording.duration_s else None
    return Stored(STRIP, time_s, duration_s, path)
