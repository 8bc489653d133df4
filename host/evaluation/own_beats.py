"""A patient's own beats, cut out and laid together as sustained ventricular tachycardia.

No public database holds minutes of it from many patients, with their normal beats beside it.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..analysis.resample import resampled
from ..databases.reference import read_reference
from ..formats import read

RATE_HZ = 250
_BEFORE_S, _AFTER_S = 0.12, 0.44  # of a ventricular beat's peak
_ROOM_BEFORE_S, _ROOM_AFTER_S = 0.4, 0.62  # to its neighbours, whose waves would spoil it
_FEWEST = 40  # such beats, for a patient to count
_ALIKE = 20
_QRS_END_S = 0.09  # after the peak; what follows shortens with the interval
_USUAL_RR_S = 0.6
_LEAD_IN_S = 30
_JITTER = 0.01  # of the intervals

Frames = NDArray[np.float64]


class OwnBeats(NamedTuple):
    """Both leads of a patient, at RATE_HZ."""

    lead_in_mv: Frames  # the half minute with fewest ectopic beats, up to just after a T wave
    ventricular_mv: Frames  # some beats of the commonest shape


def own_beats(record: Path) -> OwnBeats | None:
    """Return a patient's beats, or None if too few ventricular ones stand clear of others."""
    recording = read(record, (0, 1))
    marks = read_reference(record, recording.fs).beats
    times_s = np.array([mark.sample for mark in marks]) / recording.fs
    labels, gaps_s = np.array([mark.label for mark in marks]), np.diff(times_s)
    clear = (labels[1:-1] == "V") & (gaps_s[:-1] > _ROOM_BEFORE_S) & (gaps_s[1:] > _ROOM_AFTER_S)
    if clear.sum() < _FEWEST or any(mark.paced for mark in marks):
        return None
    frames_mv = np.nan_to_num(np.concatenate(list(resampled(recording, RATE_HZ))))
    offsets = np.arange(-round(_BEFORE_S * RATE_HZ), round(_AFTER_S * RATE_HZ))
    cuts = frames_mv[np.rint(times_s[1:-1][clear] * RATE_HZ).astype(int)[:, None] + offsets]
    cuts -= np.linspace(cuts[:, :3].mean(axis=1), cuts[:, -3:].mean(axis=1), len(offsets), axis=1)
    distances = np.square(cuts[:200, None] - cuts[None, :200]).sum(axis=(2, 3))
    typical = np.sort(distances, axis=1)[:, _ALIKE].argmin()
    alike = cuts[np.argsort(distances[typical], kind="stable")[:_ALIKE]]

    ectopic = np.r_[0, np.cumsum(labels != "N")]
    firsts = np.searchsorted(times_s, times_s - _LEAD_IN_S)
    counts = np.where(times_s > 2 * _LEAD_IN_S, ectopic[1:] - ectopic[firsts], len(labels))
    last = counts[:-1].argmin()
    end = round((times_s[last] + min(0.4, 0.7 * gaps_s[last])) * RATE_HZ)
    lead_in_mv = frames_mv[end - _LEAD_IN_S * RATE_HZ : end]
    return OwnBeats(lead_in_mv - lead_in_mv[-1], alike)


def tachycardia(
    beats: OwnBeats, bpm: float, length_s: float, random: np.random.Generator
) -> Frames:
    """Return the ventricular beats in a random order at a steady rate."""
    rr_s, count = 60 / bpm, beats.ventricular_mv.shape[1]
    places_s = np.arange(count) / RATE_HZ - _BEFORE_S
    shrink = min(1, np.sqrt(rr_s / _USUAL_RR_S))  # as Bazett's QT does
    places_s = np.where(
        places_s > _QRS_END_S, _QRS_END_S + (places_s - _QRS_END_S) * shrink, places_s
    )
    frames_mv = np.zeros((round(length_s * RATE_HZ) + count, 2))
    peak_s = _BEFORE_S
    while peak_s < length_s:
        first = max(0, round((peak_s - _BEFORE_S) * RATE_HZ))
        times_s = np.arange(first, first + count) / RATE_HZ - peak_s
        cut = beats.ventricular_mv[random.integers(_ALIKE)]
        for lead in range(2):
            frames_mv[first : first + count, lead] += np.interp(
                times_s, places_s, cut[:, lead], 0, 0
            )
        peak_s += rr_s * random.normal(1, _JITTER)
    return frames_mv[:-count]
