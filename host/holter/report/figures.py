"""The report's numbers. Rates, pauses and variability count only where the signal was usable."""

import math
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...analysis import Analysis, Episode

Floats = NDArray[np.float64]

HOUR_S = 3600
UNUSABLE = ("noise", "gap")
# In these an interval between two normal beats says nothing of the sinus node.
_NOT_SINUS = ("af", "flutter", "svt", "vt", "vf", "asystole", "pause")
_NOT_SINUS += ("mobitz_1", "mobitz_2", "av_block_3")
_FEWEST_PAIRS = 30
_SEGMENT_S = 300


class Cover:
    """The time that episodes of some kinds cover, overlaps counted once."""

    def __init__(self, analysis: Analysis, kinds: Collection[str]) -> None:
        self.spans: list[tuple[float, float]] = []
        for start_s, end_s in sorted(e[1:3] for e in analysis.episodes if e.kind in kinds):
            if self.spans and start_s <= self.spans[-1][1]:
                first_s, last_s = self.spans.pop()
                start_s, end_s = first_s, max(last_s, end_s)
            self.spans.append((start_s, end_s))
        self._edges_s = np.ravel(self.spans or [(0, 0)])
        totals_s = np.cumsum(self._edges_s[1::2] - self._edges_s[::2])
        self._before_s = np.concatenate([[0], np.repeat(totals_s, 2)[:-1]])

    def seconds(self, start_s: ArrayLike, end_s: ArrayLike) -> Floats:
        """Return how much of each stretch is covered."""
        ends, starts = (
            np.interp(np.asarray(at_s, float), self._edges_s, self._before_s)
            for at_s in (end_s, start_s)
        )
        return ends - starts


class Reading(NamedTuple):
    """A value, and when it was seen."""

    value: float
    time_s: float


class Period(NamedTuple):
    """What happened in one stretch of the recording. None stands for what could not be measured."""

    start_s: float
    usable_percent: float
    usable_s: float
    lowest_bpm: Reading | None
    mean_bpm: float | None
    highest_bpm: Reading | None
    classes: Counter[str]
    af_percent: float | None  # of the usable time
    pause_s: Reading | None  # the longest time without a beat, and its start
    alarms: int


class Variability(NamedTuple):
    """Time-domain heart rate variability, from intervals between normal sinus beats (NN)."""

    intervals: int
    mean_ms: float
    sdnn_ms: float
    sdann_ms: float | None
    rmssd_ms: float
    pnn50_percent: float
    sd1_ms: float
    sd2_ms: float
    pairs_ms: Floats  # each NN interval and the one that follows it at once


class Figures:
    """An analysis as arrays with one entry a beat, NaN where a value is unknown or not usable."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.unusable = Cover(analysis, UNUSABLE)
        self._af_or_unusable = Cover(analysis, ("af", *UNUSABLE))
        self.times_s = self.column("sample") / analysis.fs
        self.labels = np.array([beat.label for beat in analysis.beats], dtype="U1")
        self.usable = self._clear_of(UNUSABLE)
        # What is detected in fibrillation are no beats.
        beating = self._clear_of(("vf", *UNUSABLE))
        self.rr_ms = np.where(beating, self.column("rr_ms"), np.nan)
        self.bpm = np.where(beating, self.column("mean_bpm"), np.nan)
        self.st_uv = np.where(beating & (self.labels == "N"), self.column("st_uv"), np.nan)

    def column(self, name: str) -> Floats:
        """Return one field of every beat."""
        return np.array([getattr(beat, name) for beat in self.analysis.beats], dtype=float)

    def between(self, start_s: float, end_s: float) -> slice:
        """Return the beats from `start_s` up to, but without, `end_s`."""
        return slice(*np.searchsorted(self.times_s, (start_s, end_s)))

    def peak(self, values: Floats, beats: slice, sign: int = 1) -> Reading | None:
        """Return the greatest of some beats' values, or with `sign` -1 the least."""
        if np.isnan(values[beats]).all():
            return None
        index = np.nanargmax(sign * values[beats])
        return Reading(float(values[beats][index]), float(self.times_s[beats][index]))

    def period(self, start_s: float, end_s: float) -> Period:
        """Sum up one stretch."""
        beats = self.between(start_s, end_s)
        lost_s = float(self.unusable.seconds(start_s, end_s))
        usable_s = max(round(end_s - start_s - lost_s, 6), 0)
        af_s = max(float(self._af_or_unusable.seconds(start_s, end_s)) - lost_s, 0)
        rr_ms = self.rr_ms[beats][np.isfinite(self.rr_ms[beats])]
        # The monitor gives no interval across an asystole.
        pauses = [
            self._silence(episode)
            for episode in self.analysis.episodes
            if episode.kind == "asystole" and start_s <= episode.start_s < end_s
        ]
        if longest := self.peak(self.rr_ms, beats):
            pauses.append(Reading(longest.value / 1000, longest.time_s - longest.value / 1000))
        return Period(
            start_s,
            100 * usable_s / (end_s - start_s),
            usable_s,
            self.peak(self.bpm, beats, -1),
            60_000 / float(rr_ms.mean()) if rr_ms.size else None,
            self.peak(self.bpm, beats),
            Counter(self.labels[beats].tolist()),
            100 * af_s / usable_s if usable_s else None,
            max(pauses, default=None),
            sum(start_s <= alarm.start_s < end_s for alarm in self.analysis.alarms),
        )

    def hours(self) -> list[Period]:
        """Sum up each hour from the start."""
        duration_s = self.analysis.duration_s
        starts_s = range(0, math.ceil(duration_s), HOUR_S)
        return [self.period(start_s, min(start_s + HOUR_S, duration_s)) for start_s in starts_s]

    def variability(self) -> Variability | None:
        """Return the variability, or None if there are too few sinus beats in a row."""
        normal = self.labels == "N"
        sinus = normal & np.roll(normal, 1) & self._clear_of(_NOT_SINUS)
        nn_ms = np.where(sinus, self.rr_ms, np.nan)
        pairs_ms = np.column_stack([nn_ms[:-1], nn_ms[1:]])
        pairs_ms = pairs_ms[np.isfinite(pairs_ms).all(axis=1)]
        if len(pairs_ms) < _FEWEST_PAIRS:
            return None
        steps_ms = pairs_ms[:, 1] - pairs_ms[:, 0]
        starts_s = range(0, int(self.analysis.duration_s) - _SEGMENT_S + 1, _SEGMENT_S)
        segments = (nn_ms[self.between(at_s, at_s + _SEGMENT_S)] for at_s in starts_s)
        means_ms = [np.nanmean(ms) for ms in segments if np.isfinite(ms).sum() >= _FEWEST_PAIRS]
        return Variability(
            int(np.isfinite(nn_ms).sum()),
            float(np.nanmean(nn_ms)),
            float(np.nanstd(nn_ms, ddof=1)),
            float(np.std(means_ms, ddof=1)) if len(means_ms) > 1 else None,
            math.sqrt(np.mean(steps_ms**2)),
            100 * float(np.mean(np.abs(steps_ms) > 50)),
            float(steps_ms.std(ddof=1)) / math.sqrt(2),
            float(pairs_ms.sum(axis=1).std(ddof=1)) / math.sqrt(2),
            pairs_ms,
        )

    def _silence(self, asystole: Episode) -> Reading:
        """Measure up to the beat that ends an asystole; the episode lasts until that is detected."""
        ending_s = self.times_s[self.between(asystole.start_s + 1, asystole.end_s)]
        end_s = float(ending_s.min(initial=asystole.end_s))
        return Reading(end_s - asystole.start_s, asystole.start_s)

    def _clear_of(self, kinds: Collection[str]) -> NDArray[np.bool_]:
        """Say for each beat whether it and the interval before it lie outside these episodes."""
        before_s = np.nan_to_num(self.column("rr_ms"), nan=100) / 1000
        touched_s = Cover(self.analysis, kinds).seconds(self.times_s - before_s, self.times_s)
        return touched_s < 0.01  # an episode that ends on a beat does so only to within a sample
