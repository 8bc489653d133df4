"""Holter studies that are made up, so that counting can be tested without an analysis."""

import numpy as np
from ambeat.analysis import Episode
from ambeat.analysis.timeline import joined
from ambeat.formats import Recording
from ambeat.holter.beats import new_beats
from ambeat.holter.reports import P_WAVE
from ambeat.holter.second_pass import Looks
from ambeat.holter.study import ANNOTATIONS, Study
from ambeat.holter.tape import Tape
from ambeat_core.rhythm.rules import ACCOMPANIES, UNKNOWN
from ambeat_core.settings import Settings


def timeline_of(episodes, duration_s):
    """Return the timeline of episodes whose rhythms do not overlap."""
    changes = []
    for kind, start_s, end_s, *_ in sorted(episodes, key=lambda episode: episode[1]):
        if kind not in ACCOMPANIES:
            changes += [(start_s, kind), (end_s, UNKNOWN)]
    return joined(changes, duration_s)


def study_of(recording, samples, labels, episodes=(), paced=False):
    """Return a study with these beats and their intervals, and only these episodes."""
    beats, nothing = new_beats(samples, labels, paced), np.empty((0, 2))
    episodes = sorted((Episode(*episode) for episode in episodes), key=lambda one: one.start_s)
    tape, looks = Tape(*[nothing] * len(Tape._fields)), Looks(nothing, nothing)
    rhythms = timeline_of(episodes, recording.duration_s)
    study = Study(
        recording,
        Settings(),
        ANNOTATIONS,
        beats,
        np.empty(0, P_WAVE),
        rhythms,
        episodes,
        [],
        tape,
        looks,
        None,
        nothing,
    )
    return study.retimed(beats)


def flat_study(intervals_ms, labels="", episodes=(), duration_s=None):
    """Return a study of a flat line at 1000 Hz, with a beat at 0 and after each interval.

    `labels` are the first beats' classes, with P for a paced beat. The other beats are normal.
    """
    samples = np.cumsum([0, *intervals_ms])
    length = round(1000 * duration_s) if duration_s else int(samples[-1]) + 1000
    recording = Recording("flat", 1000, length, ("II",), lambda a, b: np.zeros((b - a, 1)))
    letters = np.array(list(labels.ljust(len(samples), "N")))
    paced = letters == "P"
    return study_of(recording, samples, np.where(paced, "Q", letters), episodes, paced)
