"""One test of the bench: the signal, the way by which it reaches the monitor, and the verdict."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from ..analysis import Analysis

LEADS = ("II", "V1", "V5")


class Observation(NamedTuple):
    """What the monitor said, beside the truth."""

    analysis: Analysis
    true_beats_s: list[float]
    onset_s: float  # of the last step, from which every check counts its time


class Check(Protocol):
    """One thing that the monitor must do."""

    @property
    def expected(self) -> str:
        """That thing, in words."""
        ...

    def judge(self, seen: Observation) -> tuple[str, bool]:
        """Return what was measured, in words, and whether it will do."""
        ...


class Result(NamedTuple):
    """A line of the record."""

    name: str
    expected: str
    measured: str
    passed: bool
    signal: str


@dataclass(frozen=True)
class Trial:
    """`steps` are the lines of a scenario. The last is under test, and the others lead up to it."""

    name: str  # the group, and then what sets the test apart, joined by slashes
    steps: tuple[str, ...]
    checks: tuple[Check, ...]
    leads: int = 1
    front_end: str = "none"
    inverted: bool = False
    offset_mv: int = 0  # of the electrodes
    settings: Mapping[str, int | str] = field(default_factory=dict)  # that the test depends on

    def signal(self) -> str:
        """Say all that is needed to play the test again."""
        notes = [
            ",".join(LEADS[: self.leads]),
            "through an AD8232" if self.front_end == "ad8232" else "",
            "inverted" if self.inverted else "",
            f"on {self.offset_mv:+} mV" if self.offset_mv else "",
            *(f"with {name}={value}" for name, value in self.settings.items()),
        ]
        return f"{'; '.join(self.steps)} ({' '.join(filter(None, notes))})"

    def judge(self, seen: Observation) -> Result:
        """Apply every check."""
        measured, passed = zip(*(check.judge(seen) for check in self.checks), strict=True)
        expected = "; ".join(check.expected for check in self.checks)
        return Result(self.name, expected, "; ".join(measured), all(passed), self.signal())
