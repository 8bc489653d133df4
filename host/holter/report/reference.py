"""A study of the beats and rhythms in an annotation file."""

from dataclasses import replace
from operator import attrgetter
from pathlib import Path

import numpy as np

from ...analysis import Episode
from ...common.errors import AmbeatError
from ...databases.reference import Reference, read_reference
from ...formats import Recording
from ..beats import touching
from ..study import Study
from .cover import Cover
from .figures import SINUS

_ATRIAL = {"AFIB": "af", "AFL": "flutter"}
_ANNOTATED = (("marked", "in the annotations"),)  # an episode's evidence


def reference_of(recording: Recording, annotator: str, fs_given: bool = False) -> Reference:
    """Read the annotation file beside a recording. A rate that the user gave moves no beat."""
    record = recording.contents[0].with_suffix("")
    if not Path(f"{record}.{annotator}").is_file():
        raise AmbeatError(f"{record}.{annotator}: no such annotation file; check --annotator")
    reference = read_reference(record, None if fs_given else recording.fs, annotator)
    # Some annotators put a beat that the end cuts in two just after the last sample.
    end = recording.length
    beats = [b._replace(sample=end - 1) if b.sample == end else b for b in reference.beats]
    return reference._replace(beats=beats)


def with_reference(study: Study, reference: Reference) -> Study:
    """Return the study of the given beats. Where the file speaks, it overrules the monitor."""
    study = replace(study, episodes=overruled(study, reference)).annotated(reference.beats)
    episodes = overruled(study, reference)
    standing: dict[str, list] = {
        kind: [] for kind in ("noise", "vf", "vt", "asystole", *_ATRIAL.values())
    }
    for episode in episodes:
        standing.get(episode.kind, []).append(episode[1:3])
    alarms = [
        alarm
        for alarm in study.alarms
        if alarm.kind not in standing or touching(standing[alarm.kind], alarm.start_s, alarm.end_s)
    ]
    return replace(study, episodes=episodes, alarms=alarms)


def overruled(study: Study, reference: Reference) -> list[Episode]:
    """Return the episodes with the file's fibrillation and flutter, and without noise."""
    fs, length = study.recording.fs, study.recording.length
    spans = [("vf", *span) for span in reference.vf_spans]
    spans += [(_ATRIAL[name], *span) for name, *span in reference.rhythms if name in _ATRIAL]
    given = [
        Episode(kind, start / fs, min(end, length) / fs, _ANNOTATED)
        for kind, start, end in spans
        if start < min(end, length)
    ]
    taken = Cover([episode[1:3] for episode in given])
    beats_s = np.array([beat.sample for beat in reference.beats]) / fs
    replaced = {"noise", *(_ATRIAL.values() if reference.rhythms else ())}
    kept = []
    for episode in study.episodes:
        kind, start_s, end_s, _ = episode
        if kind == "vf":
            beating = np.any((beats_s > start_s) & (beats_s < end_s))
            kept += [] if beating or reference.vf_spans else [episode]
        elif kind in SINUS:
            parts_s = taken.outside(start_s, end_s)
            kept += [episode._replace(start_s=first, end_s=last) for first, last in parts_s]
        elif kind in ("asystole", "vt"):  # neither can stand where the file has fibrillation
            kept += [] if touching(np.divide(reference.vf_spans, fs), start_s, end_s) else [episode]
        elif kind not in replaced:
            kept.append(episode)
    return sorted(kept + given, key=attrgetter("start_s"))
