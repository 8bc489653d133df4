"""What the wearer marked: presses of the button, the strips they sent, and the rhythm then."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from ambeat_core.record.folder import KINDS
from ambeat_core.rhythm.rules import BEATLESS, UNKNOWN

from ..analysis.kinds import name_of
from ..analysis.timeline import rhythm_at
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

    rhythm: str | None  # of the timeline, if any was named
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
    paths = [path for path in recording.contents if path.suffix.lower() == ".amb"]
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

    def begun_s(from_s: float, to_s: float) -> dict[str, float]:
        """Return the kinds that are present in a stretch, and when each last began."""
        present = np.flatnonzero((starts_s <= to_s) & (ends_s >= from_s))
        return {study.episodes[at].kind: study.episodes[at].start_s for at in present}

    found = []
    for at_s in times_s:
        kind, since_s, _ = rhythm_at(study.rhythms, at_s)
        lately = begun_s(at_s - RECENT_S, at_s)
        rhythm = None if kind == UNKNOWN else kind
        untold = {rhythm, *_NOT_TOLD, "v_run" if "vt" in lately else None}
        recent = [kind for kind in lately if kind not in untold]
        # The rate is of this rhythm alone, so its first interval is that after its first beat.
        since_s = max(since_s, at_s - _RATE_S)
        first, rated, stop = np.searchsorted(beats_s, (at_s - RECENT_S, since_s, at_s))
        labels = study.beats["label"][first:stop].tolist()
        beating = rhythm not in (*BEATLESS, "noise")
        bpm = counts.mean_bpm(study.beats["rr_ms"][rated + 1 : stop]) if beating else None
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
