"""What the monitor reports. Every time is a sample count since the monitor started."""

from micropython import const

LETHAL = "lethal"
MAJOR = "major"
MINOR = "minor"
TECHNICAL = "technical"

# Places in `Beat.waves`: limits and peaks, and then signed heights. An object with this many
# attributes would be slow to make on a board.
P_ON = const(0)
P_PEAK = const(1)
P_END = const(2)
QRS_ON = const(3)
QRS_END = const(4)
T_ON = const(5)
T_PEAK = const(6)
T_END = const(7)
P_UV = const(8)
R_UV = const(9)  # of the main peak, be it R, S or QS
T_UV = const(10)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    Evidence = tuple[tuple[str, int | str], ...]  # measurements, by name


class Beat:
    """One heartbeat, placed on the main peak of its QRS complex.

    It is reported before its T wave is over. That is filled in when the next beat is reported, or
    the stream ends.
    """

    def __init__(self, sample: int, rr_ms: int | None) -> None:
        self.sample = sample
        self.rr_ms = rr_ms  # None for the first beat, and after a gap
        self.label = "Q"  # AAMI class; Q is unclassified
        self.paced = False  # whether a pacemaker drove the ventricles; the class is then Q
        self.features: array[int] | None = None  # behind the class; these are not stored or sent
        self.mean_bpm: int | None = None  # the averaged rate, this beat included
        # Each measurement is None where its waves cannot be seen.
        self.waves: list[int | None] = [None] * (T_UV + 1)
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


class PWave:
    """The peak of a P wave, and whether a beat followed from it. It is reported after that beat."""

    def __init__(self, sample: int, conducted: bool) -> None:
        self.sample = sample
        self.conducted = conducted


class Rhythm:
    """A stretch of the timeline. Reported when it is named, and again with `end` once that is final.

    One without an end is the present rhythm. A later one may be dated back over it, and it then
    never gets an end. Those with an end follow each other without a hole.
    """

    def __init__(self, kind: str, start: int, end: int | None = None) -> None:
        self.kind = kind
        self.start = start
        self.end = end


class Episode:
    """A stretch in which a finding was present. Reported when recognised, and again with `end`."""

    def __init__(self, kind: str, start: int, end: int | None = None) -> None:
        self.kind = kind
        self.start = start
        self.end = end
        self.evidence: Evidence = ()  # as when the rhythm was recognised; of a run, at its longest


class Alarm:
    """An alarm. Reported when it sounds, and again with `end` when its cause has ended."""

    def __init__(self, kind: str, priority: str, start: int, end: int | None = None) -> None:
        self.kind = kind
        self.priority = priority
        self.start = start
        self.end = end


if TYPE_CHECKING:
    Event = Beat | PWave | Rhythm | Episode | Alarm
