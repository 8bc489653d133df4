"""A whole recording, analysed once and then served a window at a time."""

import dataclasses
import math
import threading
from bisect import bisect_left
from operator import attrgetter

import numpy as np
from ambeat_core.settings import Settings

from ..analysis import Analysis, analyze
from ..analysis.explain import reasons_for
from ..analysis.kinds import name_of
from ..common.errors import AmbeatError, one_line
from ..formats.recording import Recording, Samples

_COLUMNS = 2000  # of a window, however long it is
_BIN_FRAMES = 128  # of the envelope that long windows are drawn from
_CHUNK_FRAMES = 2048 * _BIN_FRAMES
_MOST_LABELS = 200
_TREND_POINTS = 720


def shareable(recording: Recording) -> Recording:
    """Return the recording in a form that several threads may read."""
    lock = threading.Lock()

    def load(start: int, stop: int) -> Samples:
        with lock:
            return recording.load(start, stop)

    return dataclasses.replace(recording, load=load)


class Review:
    """Starts the analysis on a thread. Until that is done, `overview` gives its progress."""

    def __init__(self, recording: Recording, settings: Settings) -> None:
        self._recording = shareable(recording)
        self._analysis: Analysis | None = None
        self._lows = self._highs = np.empty((0, 0))
        self._progress = 0.0
        self._failure = ""
        threading.Thread(target=self._prepare, args=(settings,), daemon=True).start()

    def overview(self) -> dict:
        """Return the episodes and the rate's trend."""
        if self._failure:
            raise AmbeatError(self._failure)
        if not (analysis := self._analysis):
            return {"progress": self._progress}
        priorities = {alarm.kind: alarm.priority for alarm in analysis.alarms}
        episodes = [
            episode._asdict()
            | {"name": name_of(episode.kind), "priority": priorities.get(episode.kind)}
            | {"evidence": reasons_for(episode)}
            for episode in analysis.episodes
        ]
        rated = [beat for beat in analysis.beats if beat.mean_bpm]
        places = [beat.sample * _TREND_POINTS // self._recording.length for beat in rated]
        trend = dict(zip(places, (beat.mean_bpm for beat in rated), strict=True))
        return {
            "duration_s": analysis.duration_s,
            "leads": analysis.leads,
            "beats": len(analysis.beats),
            "mean_bpm": analysis.mean_bpm(),
            "episodes": episodes,
            "trend": [(place / _TREND_POINTS, bpm) for place, bpm in trend.items()],
        }

    def window(self, start_s: float, span_s: float) -> dict:
        """Return each lead's lowest and highest µV in each column, so that no peak is lost."""
        if not self._analysis:
            raise AmbeatError("the analysis is still running; ask again in a moment")
        fs, length = self._recording.fs, self._recording.length
        start = int(np.clip(start_s * fs, 0, length - 1))
        stop = int(np.clip((start_s + span_s) * fs + 1, start + 1, length))
        if stop - start > _COLUMNS * _BIN_FRAMES:
            start -= start % _BIN_FRAMES
            bins = slice(start // _BIN_FRAMES, math.ceil(stop / _BIN_FRAMES))
            lows, highs, frames = self._lows[bins], self._highs[bins], _BIN_FRAMES
        else:
            lows = highs = self._recording.samples_mv(start, stop)
            frames = 1
        step = math.ceil(len(lows) / _COLUMNS)
        lows, highs = extremes(lows, highs, step)
        beats = self._analysis.beats
        first, last = (bisect_left(beats, at, key=attrgetter("sample")) for at in (start, stop))
        shown = beats[first:last] if last - first <= _MOST_LABELS else []
        return {
            "start_s": start / fs,
            "step_s": step * frames / fs,
            "lows": microvolts(lows),
            "highs": microvolts(highs),
            "beats": [(beat.sample / fs, beat.label, beat.rr_ms) for beat in shown],
        }

    def _prepare(self, settings: Settings) -> None:
        recording = self._recording

        def load(start: int, stop: int) -> Samples:
            self._progress = start / recording.length
            return recording.load(start, stop)

        try:
            analysis = analyze(dataclasses.replace(recording, load=load), settings)
            starts = range(0, recording.length, _CHUNK_FRAMES)
            chunks = (recording.samples_mv(at, at + _CHUNK_FRAMES) for at in starts)
            pairs = [extremes(chunk, chunk, _BIN_FRAMES) for chunk in chunks]
            self._lows, self._highs = (np.concatenate(side) for side in zip(*pairs, strict=True))
            self._analysis = analysis
        except Exception as error:  # noqa: BLE001  or the page would wait for ever
            self._failure = one_line(error)


def extremes(lows: Samples, highs: Samples, step: int) -> tuple[Samples, Samples]:
    """Return the lowest and the highest of every `step` frames."""
    edges = np.arange(0, len(lows), step)
    return np.fmin.reduceat(lows, edges), np.fmax.reduceat(highs, edges)


def microvolts(frames_mv: Samples) -> list[list[int | None]]:
    """Return each lead as JSON can hold it."""
    return [
        [round(level) if math.isfinite(level) else None for level in lead]
        for lead in (1000 * frames_mv.T).tolist()
    ]
