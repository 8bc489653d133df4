"""What is known of a device's present run, from its messages alone."""

import re
from array import array

from ambeat_core.app.monitor.mode import resting
from ambeat_core.dsp.condition import MOST_FRAMES, Conditioner
from ambeat_core.dsp.trace import Trace
from ambeat_core.events import Alarm, Beat, Episode, PWave, Rhythm
from ambeat_core.rhythm.rules import BEATLESS
from ambeat_core.samples import MISSING, words
from ambeat_core.settings import Settings

from ..analysis.kinds import name_of
from ..link.reader import Message, Reply, Samples, Status

_STALE_BEAT_S = 6  # as on the device's screen
_MEASURES = ("mean_bpm", "rr_ms", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "st_uv")


class Run:
    """The link carries unfiltered samples, so the firmware's display filter is run on them here."""

    def __init__(self) -> None:
        self.incomplete = False  # frames were lost, and with them perhaps a rhythm or an episode
        self._status: Status | None = None
        self._conditioner: Conditioner | None = None
        self._traces: list[Trace] = []
        self._now = 0
        self._beat: Beat | None = None
        self._rhythm: Rhythm | None = None
        self._open: dict[tuple[type, str], Alarm | Episode] = {}
        self._blocks: list[dict] = []
        self._beats: list[tuple[int, str]] = []
        self._p_waves: list[tuple[int, bool]] = []

    def add(self, message: Message) -> None:
        """Take the next message."""
        if isinstance(message, Status):
            self._status = message
            if not self._conditioner:
                conditioner = Conditioner(message.rate_hz, message.leads, Settings.mains_hz)
                self._conditioner = conditioner
                self._traces = [
                    Trace(conditioner, lead, Settings.trace_filter, 0)
                    for lead in range(message.leads)
                ]
        elif isinstance(message, Reply):
            if self._conditioner and (mains := re.search(r"\bmains_hz=(0|50|60)\b", message.text)):
                self._conditioner.set_mains(int(mains[1]))
        elif isinstance(message, Samples):
            self._filter(message)
        elif isinstance(message, Beat):
            self._beat = message
            self._beats.append((message.sample, message.label))
        elif isinstance(message, PWave):
            self._p_waves.append((message.sample, bool(message.conducted)))
        elif isinstance(message, Rhythm):
            if message.end is None:  # one with an end only settles the past
                self._rhythm = message
        elif isinstance(message, Alarm | Episode):
            key = type(message), message.kind
            known = self._open.get(key)
            if known and known.start > message.start:
                return  # the device repeats old alarms, in any order
            if message.end is None:
                self._open[key] = message
            else:
                self._open.pop(key, None)

    def news(self) -> dict:
        """Hand over the trace, in µV, and the beats and P waves that have come since the last call."""
        news = {"blocks": self._blocks, "beats": self._beats, "p_waves": self._p_waves}
        self._blocks, self._beats, self._p_waves = [], [], []
        return news

    def alarms(self) -> dict[str, str]:
        """Return the priority of each alarm whose cause is present."""
        return {one.kind: one.priority for one in self._open.values() if isinstance(one, Alarm)}

    def standing(self) -> list[Message]:
        """Return the earlier messages that a file begun now needs."""
        return [*filter(None, (self._status, self._rhythm)), *self._open.values()]

    def readings(self, live: bool) -> dict:
        """Return the numbers to show. One that no longer describes the present is None."""
        status, beat = self._status, self._beat
        kinds = {kind for _, kind in self._open} if live else set()
        recent = status and beat and self._now - beat.sample < _STALE_BEAT_S * status.rate_hz
        rhythm = self._rhythm.kind if live and self._rhythm else ""
        valid = live and recent and ({rhythm} if rhythm else kinds).isdisjoint(BEATLESS)
        return {
            "resting": list(map(name_of, resting(kinds, self.alarms()))),
            "status": status._asdict() if status else None,
            "rhythm": name_of(rhythm),
            "measures": {name: getattr(beat, name) if valid else None for name in _MEASURES},
        }

    def _filter(self, samples: Samples) -> None:
        conditioner, leads, block = self._conditioner, samples.leads, samples.block
        jumped, self._now = samples.first != self._now, samples.first + samples.frames
        if not conditioner or conditioner.leads != leads or samples.frames > MOST_FRAMES:
            return
        if jumped:
            # A change of rhythm or an episode's end may have been lost too.
            # Alarms are repeated, so they stay.
            self._open = {key: one for key, one in self._open.items() if isinstance(one, Alarm)}
            self._rhythm, self.incomplete = None, True
            # Or the filter would take the two sides of the gap for a step.
            conditioner.run(array("i", [MISSING] * leads), 0, 1)
        conditioner.run(block, 0, samples.frames)
        shown, levels_uv = words(samples.frames + jumped), []
        for lead, trace in enumerate(self._traces):
            trace.read(shown)
            pairs = zip(shown[jumped:], block[lead::leads], strict=True)
            levels_uv.append([level if raw > MISSING else None for level, raw in pairs])
        self._blocks.append({"first": samples.first, "uv": levels_uv})
