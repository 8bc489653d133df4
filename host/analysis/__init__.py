"""The device's analysis, run on a recording."""

import math
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from ambeat_core import events
from ambeat_core.samples import FULL_SCALE_UV, MISSING
from ambeat_core.settings import Settings

from ..common.errors import AmbeatError
from ..formats import Recording
from ..formats.recording import Samples
from .resample import rate_ratio, resampled

Event = events.Beat | events.Episode | events.Alarm

_INTERVALS = ("p_ms", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "st_uv")
LIMITS = ("p_on", "p_peak", "p_end", "qrs_on", "qrs_end", "t_on", "t_peak", "t_end")
WAVES = (*LIMITS, "p_uv", "r_uv", "t_uv")  # in the order of the core's `Beat.waves`
MEASURED = _INTERVALS + WAVES
_intervals = attrgetter(*_INTERVALS)


class Beat(NamedTuple):
    """A heartbeat. `sample` and the waves' limits and peaks count at the recording's own rate."""

    sample: int
    label: str  # AAMI class: N, S, V, F or Q
    rr_ms: int | None  # None for the first beat, and after a gap
    mean_bpm: int | None  # the averaged rate that the device showed
    # Each measurement is None where its waves cannot be seen.
    p_ms: int | None = None
    pr_ms: int | None = None
    qrs_ms: int | None = None
    qt_ms: int | None = None
    qtc_ms: int | None = None
    st_uv: int | None = None
    p_on: int | None = None
    p_peak: int | None = None
    p_end: int | None = None
    qrs_on: int | None = None
    qrs_end: int | None = None
    t_on: int | None = None
    t_peak: int | None = None
    t_end: int | None = None
    p_uv: int | None = None
    r_uv: int | None = None
    t_uv: int | None = None

    def measurements(self) -> dict[str, int | None]:
        """Return everything in `MEASURED`, by name."""
        return {name: getattr(self, name) for name in MEASURED}


class Episode(NamedTuple):
    """A stretch in which a rhythm was present."""

    kind: str
    start_s: float
    end_s: float
    evidence: tuple[tuple[str, int | str], ...] = ()  # measurements when it was recognised


class Alarm(NamedTuple):
    """An alarm, from when it sounded until its cause ended."""

    kind: str
    priority: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Analysis:
    """What the monitor found in one recording. Each list is in time order."""

    input: str
    fs: float
    duration_s: float
    leads: tuple[str, ...]
    beats: list[Beat]
    episodes: list[Episode]
    alarms: list[Alarm]

    def mean_bpm(self) -> float | None:
        """Return the rate over all measured RR intervals, or None if there is none."""
        intervals_ms = [beat.rr_ms for beat in self.beats if beat.rr_ms]
        return 60_000 * len(intervals_ms) / sum(intervals_ms) if intervals_ms else None

    def as_json(self, explain: bool = False) -> dict[str, Any]:
        """Return the object that ``--json`` prints; with `explain`, the measurements too."""
        beats = [
            {"sample": beat.sample, "class": beat.label}
            | ({"rr_ms": beat.rr_ms, **beat.measurements()} if explain else {})
            for beat in self.beats
        ]
        episodes = [
            {"kind": kind, "start_s": start_s, "end_s": end_s}
            | ({"evidence": dict(evidence)} if explain else {})
            for kind, start_s, end_s, evidence in self.episodes
        ]
        mean_bpm = self.mean_bpm()
        return {
            "input": self.input,
            "fs": int(self.fs) if self.fs == int(self.fs) else self.fs,
            "duration_s": self.duration_s,
            "leads": list(self.leads),
            "mean_bpm": None if mean_bpm is None else round(mean_bpm, 1),
            "beats": beats,
            "episodes": episodes,
            "alarms": [alarm._asdict() for alarm in self.alarms],
        }


def analyze(
    recording: Recording,
    settings: Settings | None = None,
    progress: Callable[[float], object] = lambda _: None,
) -> Analysis:
    """Run the firmware's monitor over a recording. `settings.leads` follows the recording.

    `progress` gets the share that is done.
    """
    from ambeat_core.monitor import Monitor

    leads = len(recording.leads)
    try:
        settings = Settings(**{**(settings or Settings()).as_dict(), "leads": leads})
    except ValueError as error:
        raise AmbeatError(f"{recording.source}: {error}") from error
    collector = _Collector(recording, settings.rate_hz)
    monitor = Monitor(settings, collector.add)
    for block in core_blocks(recording, settings.rate_hz):
        monitor.feed(block, len(block) // leads)
        progress(min(monitor.now / settings.rate_hz / recording.duration_s, 1))
    monitor.finish()
    return collector.analysis()


def core_blocks(recording: Recording, rate_hz: int) -> Iterator["array[int]"]:
    """Yield the recording as the core takes it, at `rate_hz`."""
    return map(core_block, resampled(recording, rate_hz))


def core_block(frames_mv: Samples) -> "array[int]":
    """Return frames as the core takes them: interleaved, in µV, and MISSING for NaN."""
    full_scale_mv = FULL_SCALE_UV / 1000
    frames_uv = np.rint(np.clip(frames_mv, -full_scale_mv, full_scale_mv) * 1000)
    frames_uv[np.isnan(frames_uv)] = MISSING
    return array("i", frames_uv.astype(np.intc).tobytes())


class InputClock:
    """Puts the core's events onto the clock of an input of `length` samples at `fs`."""

    def __init__(self, fs: float, rate_hz: int, length: float = math.inf) -> None:
        self._fs = fs
        self._length = length
        self._stride = float(1 / rate_ratio(fs, rate_hz))
        self._newest = (length - 1) / self._stride  # the last core sample within the input

    def convert(self, event: Event) -> Beat | Episode | Alarm:
        """Return the event as it now stands. One that is still open closes at the input's end."""
        if isinstance(event, events.Beat):
            return self.beat(event)
        start_s, end_s = self._seconds(event.start), self._seconds(event.end)
        if isinstance(event, events.Episode):
            return Episode(event.kind, start_s, end_s, event.evidence)
        return Alarm(event.kind, event.priority, start_s, end_s)

    def beat(self, event: events.Beat) -> Beat:
        """Return a beat as it now stands."""
        sample, *limits = self._samples((event.sample, *event.waves[: events.P_UV]))
        return Beat._make((
            sample, event.label, event.rr_ms, event.mean_bpm,
            *_intervals(event), *limits, *event.waves[events.P_UV :],
        ))  # fmt: skip

    def _seconds(self, core_sample: int | None) -> float:
        duration_s = self._length / self._fs
        if core_sample is None or core_sample * self._stride >= self._length:
            return duration_s
        return min(round(max(core_sample, 0) * self._stride / self._fs, 3), duration_s)

    def _samples(self, core_samples: Iterable[int | None]) -> list[Any]:
        stride, newest = self._stride, self._newest
        return [
            at and (round(at * stride) if 0 < at <= newest else self._nearest_end(at))
            for at in core_samples
        ]

    def _nearest_end(self, core_sample: int) -> int:
        return int(self._length) - 1 if core_sample > 0 else 0


class _Collector:
    """Makes an `Analysis` of a core's events. It keeps no more of the core's objects than it must."""

    def __init__(self, recording: Recording, rate_hz: int) -> None:
        self._recording = recording
        self._clock = InputClock(recording.fs, rate_hz, recording.length)
        self._beats: list[Beat] = []
        self._latest: events.Beat | None = None  # its T wave is measured at the next beat
        self._findings: dict[events.Episode | events.Alarm, None] = {}  # each comes twice

    def add(self, event: Event) -> None:
        """Take in an event, in the order in which the core reports them."""
        if isinstance(event, events.Beat):
            if self._latest:
                self._beats.append(self._clock.beat(self._latest))
            self._latest = event
        elif isinstance(event, events.Episode | events.Alarm):
            self._findings[event] = None

    def analysis(self) -> Analysis:
        """Return all that was reported. What is still open closes at the end."""
        recording, clock = self._recording, self._clock
        beats = self._beats + ([clock.beat(self._latest)] if self._latest else [])
        found = [clock.convert(event) for event in self._findings]
        episodes = [event for event in found if isinstance(event, Episode)]
        alarms = [event for event in found if isinstance(event, Alarm)]
        episodes.sort(key=lambda episode: episode.start_s)
        alarms.sort(key=lambda alarm: alarm.start_s)
        return Analysis(
            recording.source, recording.fs, recording.duration_s, recording.leads,
            beats, episodes, alarms,
        )  # fmt: skip


def from_events(recording: Recording, rate_hz: int, reported: Iterable[Event]) -> Analysis:
    """Put events from a core that was fed `core_blocks` onto the recording's own clock.

    An episode or alarm object may come twice. One that is still open closes at the end.
    """
    collector = _Collector(recording, rate_hz)
    for event in reported:
        collector.add(event)
    return collector.analysis()
