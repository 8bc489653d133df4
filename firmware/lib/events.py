"""What the monitor reports. Every time is a sample count since the monitor started."""

LETHAL = "lethal"
MAJOR = "major"
MINOR = "minor"
TECHNICAL = "technical"

TYPE_CHECKING = False
if TYPE_CHECKING:
    Evidence = tuple[tuple[str, int | str], ...]  # measurements, by name


class Waves:
    """Limits and peaks of a beat's waves, and their signed heights. None where not seen.

    A beat is reported before its T wave is over. The T fields are filled in when the next beat is
    reported, or the stream ends.
    """

    # Defaults on the class take no room in a beat.
    p_on: "int | None" = None
    p_peak: "int | None" = None
    p_end: "int | None" = None
    qrs_on: "int | None" = None
    qrs_end: "int | None" = None
    t_on: "int | None" = None
    t_peak: "int | None" = None
    t_end: "int | None" = None
    p_uv: "int | None" = None
    r_uv: "int | None" = None  # of the main peak, be it R, S or QS
    t_uv: "int | None" = None

    def __repr__(self) -> str:
        return "Waves(" + ", ".join(sorted(f"{k}={v}" for k, v in self.__dict__.items())) + ")"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Waves) and repr(self) == repr(other)


class Beat:
    """One heartbeat, placed on the main peak of its QRS complex."""

    def __init__(self, sample: int, rr_ms: int | None) -> None:
        self.sample = sample
        self.rr_ms = rr_ms  # None for the first beat, and after a gap
        self.label = "Q"  # AAMI class; Q is unclassified
        self.mean_bpm: int | None = None  # the averaged rate, this beat included
        # Each measurement is None where its waves cannot be seen.
        self.waves = Waves()
        self.p_ms: int | None = None
        self.pr_ms: int | None = None
        self.qrs_ms: int | None = None
        self.st_uv: int | None = None  # 60 ms after the QRS, against the PR segment
        # This beat's T wave is not over, so these two are of the last normal beat before it.
        self.qt_ms: int | None = None
        self.qtc_ms: int | None = None  # by Bazett's formula

    def bpm(self) -> int | None:
        """Return the instantaneous rate, or None where there is no interval."""
        return (60_000 + self.rr_ms // 2) // self.rr_ms if self.rr_ms else None


class Episode:
    """A stretch in which a rhythm was present. Reported when recognised, and again with `end`."""

    def __init__(self, kind: str, start: int, end: int | None = None) -> None:
        self.kind = kind
        self.start = start
        self.end = end
        self.evidence: Evidence = ()  # as it stood when the rhythm was recognised


class Alarm:
    """An alarm. Reported when it sounds, and again with `end` when its cause has ended."""

    def __init__(self, kind: str, priority: str, start: int, end: int | None = None) -> None:
        self.kind = kind
        self.priority = priority
        self.start = start
        self.end = end
