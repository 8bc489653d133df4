"""Which findings are open, and the episodes and alarms that follow from them."""

from ..events import LETHAL, MAJOR, TECHNICAL, Alarm, Episode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..events import Beat

PRIORITY = {
    "asystole": LETHAL,
    "brady": MAJOR,
    "tachy": MAJOR,
    "lead_off": TECHNICAL,
    "no_signal": TECHNICAL,
}


class Findings:
    """Opens and closes one episode, and one alarm, for each kind."""

    def __init__(self, on_event: "Callable[[Beat | Episode | Alarm], None]") -> None:
        self._on_event = on_event
        self.episodes: dict[str, Episode] = {}
        self.alarms: dict[str, Alarm] = {}

    def begin(self, kind: str, start: int, now: int) -> None:
        """Say that `kind` has been present since `start`, unless that is known already."""
        if kind not in self.episodes:
            self.episodes[kind] = episode = Episode(kind, start)
            self._on_event(episode)
            if kind in PRIORITY:
                self.alarms[kind] = alarm = Alarm(kind, PRIORITY[kind], now)
                self._on_event(alarm)

    def end(self, kind: str, end: int, now: int) -> None:
        """Say that `kind` stopped at `end`, if it was present."""
        episode = self.episodes.pop(kind, None)
        if episode:
            episode.end = max(end, episode.start)
            self._on_event(episode)
        alarm = self.alarms.pop(kind, None)
        if alarm:
            alarm.end = now
            self._on_event(alarm)

    def end_all(self, now: int) -> None:
        """Close whatever is open."""
        for kind in sorted(self.episodes):
            self.end(kind, now, now)
