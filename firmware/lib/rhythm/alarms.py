"""Which findings are open, and the episodes and alarms that follow from them.

Every finding is an episode. Its alarm waits while a graver one *covers* it, or while its kind
*rests*, and sounds as soon as neither is so. A lethal or a technical alarm never waits.
"""

from micropython import const

from ..events import Alarm, Episode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..events import Event, Evidence
    from ..settings import Settings

# An alarm stands for one whole burst of its tones, however brief its cause.
_SHORTEST_S = const(3)
# The averaged rate spans 12 beats, so it shows an event for about so long after its end.
_AFTERMATH_S = const(10)
# A rate alarm rests only while the rate hovers near its limit: for a minute at most, and never at
# the extreme rates of the PhysioNet Challenge 2015. The margins are the defaults' distance to those.
_HOVERING_S = const(60)
_EXTREME_BRADY_BPM = const(40)
_EXTREME_TACHY_BPM = const(140)
_BRADY_MARGIN_BPM = const(10)
_TACHY_MARGIN_BPM = const(20)

_ECTOPY = ("r_on_t", "bigeminy", "trigeminy", "couplet", "frequent_pvc")
_BLOCKS = ("mobitz_1", "mobitz_2", "av_block_2", "av_block_1")
_ATRIAL = ("svt", "flutter", "af")
_SHAPES = ("wide_qrs", "st_deviation")

# While the alarm on the left sounds, and in its aftermath, it explains those on the right.
COVERS = {
    "vf": ("brady", "tachy", "pause", "v_run", "av_block_3")
    + _ECTOPY
    + _BLOCKS
    + _ATRIAL
    + _SHAPES,
    "vt": ("tachy", "v_run") + _ECTOPY + _ATRIAL + _SHAPES,
    "asystole": ("pause", "brady"),
    "av_block_3": _BLOCKS,
    "v_run": _ECTOPY,
    "bigeminy": ("trigeminy", "frequent_pvc"),
    "trigeminy": ("frequent_pvc",),
}
# These rest for `alarm_rest_s` after their alarm has ended. A pause or a ventricular run may be
# a lethal rhythm that fell short of its rule, and complete block is as grave, so those never do.
RESTING = ("brady", "tachy") + _ECTOPY + _BLOCKS + _ATRIAL + _SHAPES


class Findings:
    """Opens and closes one episode, and at most one alarm, for each kind."""

    def __init__(self, on_event: "Callable[[Event], None]", settings: "Settings") -> None:
        self._on_event = on_event
        self._settings = settings
        self._shortest = _SHORTEST_S * settings.rate_hz
        self.episodes: dict[str, Episode] = {}
        self.ends: dict[str, int] = {}  # of the latest episode of each kind
        self._alarms: dict[str, Alarm] = {}  # the latest of each kind, ended or not
        self._waiting: list[Alarm] = []  # of open episodes, oldest first
        self._lingering: list[Alarm] = []  # their cause has ended

    def begin(
        self, kind: str, priority: str | None, start: int, now: int, evidence: "Evidence" = ()
    ) -> None:
        """Say that `kind` has been present since `start`. Without a priority it is no alarm."""
        if kind not in self.episodes:
            # Looking back must not reach into the last episode of the same kind.
            episode = Episode(kind, max(start, self.ends.get(kind, 0)))
            episode.evidence = evidence
            self.episodes[kind] = episode
            self._on_event(episode)
            if self._alarms.get(kind) in self._lingering:
                self._lingering.remove(self._alarms[kind])
            elif priority:
                alarm = Alarm(kind, priority, now)
                if not self._sounds(alarm, now, True):
                    self._waiting.append(alarm)

    def end(self, kind: str, end: int, now: int) -> None:
        """Say that `kind` stopped at `end`, if it was present."""
        episode = self.episodes.pop(kind, None)
        if episode:
            self.ends[kind] = episode.end = max(end, episode.start)
            self._on_event(episode)
            alarm = self._alarms.get(kind)
            if alarm and alarm.end is None:
                if now - alarm.start < self._shortest:
                    self._lingering.append(alarm)
                else:
                    alarm.end = now
                    self._on_event(alarm)
            elif self._waiting:
                self._waiting = [other for other in self._waiting if other.kind != kind]

    def alarming(self, kind: str) -> bool:
        """Say whether the open episode of `kind` has an alarm, sounding or waiting."""
        alarm = self._alarms.get(kind)
        return bool(alarm and alarm.end is None) or any(a.kind == kind for a in self._waiting)

    def tick(self, now: int, slow_bpm: int, bpm: int) -> None:
        """Sound the alarms that have outlasted their cover or rest."""
        if self._lingering:
            self._end_lingering(now - self._shortest, now)
        if self._waiting:
            waiting, self._waiting = self._waiting, []
            for alarm in waiting:
                if not self._sounds(alarm, now, self._may_rest(alarm, now, slow_bpm, bpm)):
                    self._waiting.append(alarm)

    def end_all(self, now: int) -> None:
        """Close whatever is open."""
        for kind in sorted(self.episodes):
            self.end(kind, now, now)
        self._end_lingering(now, now)

    def _end_lingering(self, begun_by: int, now: int) -> None:
        for alarm in self._lingering[:]:
            if alarm.start <= begun_by:
                self._lingering.remove(alarm)
                alarm.end = now
                self._on_event(alarm)

    def _may_rest(self, alarm: Alarm, now: int, slow_bpm: int, bpm: int) -> bool:
        """Say no for a rate that does more than hover. `alarm.start` is when it began to wait."""
        settings = self._settings
        if alarm.kind == "brady":
            near = slow_bpm >= max(_EXTREME_BRADY_BPM, settings.brady_bpm - _BRADY_MARGIN_BPM)
        elif alarm.kind == "tachy":
            near = bpm <= min(_EXTREME_TACHY_BPM, settings.tachy_bpm + _TACHY_MARGIN_BPM)
        else:
            return True
        return near and now - alarm.start < _HOVERING_S * settings.rate_hz

    def _sounds(self, alarm: Alarm, now: int, may_rest: bool) -> bool:
        """Sound the alarm unless it must wait, and say whether it did."""
        kind = alarm.kind
        rest_s = self._settings.alarm_rest_s
        if may_rest and kind in RESTING and self._heard_within(kind, rest_s, now):
            return False
        for graver in self._alarms:
            if kind in COVERS.get(graver, ()) and self._heard_within(graver, _AFTERMATH_S, now):
                return False
        alarm.start = now
        self._alarms[kind] = alarm
        self._on_event(alarm)
        return True

    def _heard_within(self, kind: str, seconds: int, now: int) -> bool:
        alarm = self._alarms.get(kind)
        if not alarm:
            return False
        return alarm.end is None or now - alarm.end < seconds * self._settings.rate_hz
