"""Which findings are open, and the episodes and alarms that follow from them."""

from ..events import Alarm, Episode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..events import Beat, Evidence


class Findings:
    """Opens and closes one episode, and one alarm, for each kind."""

    def __init__(self, on_event: "Callable[[Beat | Episode | Alarm], None]") -> None:
        self._on_event = on_event
        self.episodes: dict[str, Episode] = {}
        self._alarms: dict[str, Alarm] = {}
        self._ends: dict[str, int] = {}

    def begin(
        self, kind: str, priority: str | None, start: int, now: int, evidence: "Evidence" = ()
    ) -> None:
        """Say that `kind` has been present since `start`. Without a priority it is no alarm."""
        if kind not in self.episodes:
            # Looking back must not reach into the last episode of the same kind.
            episode = Episode(kind, max(start, self._ends.get(kind, 0)))
            episode.evidence = evidence
            self.episodes[kind] = episode
            self._on_event(episode)
            if priority:
                self._alarms[kind] = alarm = Alarm(kind, priority, now)
                self._on_event(alarm)

    def end(self, kind: str, end: int, now: int) -> None:
        """Say that `kind` stopped at `end`, if it was present."""
        episode = self.episodes.pop(kind, None)
        if episode:
            self._ends[kind] = episode.end = max(end, episode.start)
            self._on_event(episode)
            alarm = self._alarms.pop(kind, None)
            if alarm:
                alarm.end = now
                self._on_event(alarm)

    def end_all(self, now: int) -> None:
        """Close whatever is open."""
        for kind in sorted(self.episodes):
            self.end(kind, now, now)
