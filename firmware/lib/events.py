"""What the monitor reports. Every time is a sample count since the monitor started."""

LETHAL = "lethal"
MAJOR = "major"
MINOR = "minor"
TECHNICAL = "technical"


class Beat:
    """One heartbeat, placed on the main peak of its QRS complex."""

    def __init__(self, sample: int, rr_ms: int | None) -> None:
        self.sample = sample
        self.rr_ms = rr_ms  # None for the first beat, and after a gap
        self.label = "Q"  # AAMI class; Q is unclassified
        self.mean_bpm: int | None = None  # the averaged rate, this beat included
        # Each measurement is None where its waves cannot be seen.
        self.pr_ms: int | None = None
        self.qrs_ms: int | None = None
        self.qt_ms: int | None = None
        self.qtc_ms: int | None = None
        self.st_uv: int | None = None

    def bpm(self) -> int | None:
        """Return the instantaneous rate, or None where there is no interval."""
        return (60_000 + self.rr_ms // 2) // self.rr_ms if self.rr_ms else None


class Episode:
    """A stretch in which a rhythm was present. Reported when recognised, and again with `end`."""

    def __init__(self, kind: str, start: int, end: int | None = None) -> None:
        self.kind = kind
        self.start = start
        self.end = end


class Alarm:
    """An alarm. Reported when it sounds, and again with `end` when its cause has ended."""

    def __init__(self, kind: str, priority: str, start: int, end: int | None = None) -> None:
        self.kind = kind
        self.priority = priority
        self.start = start
        self.end = end
