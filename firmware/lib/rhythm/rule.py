"""The form of a row in the table of rules, and of a group of rows."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..settings import Settings
    from .measurements import Measurements

    Test = Callable[[Measurements, Settings], object]
    Date = Callable[[Measurements], int | None]

# The moments at which a rule may be tested.
AT_BEATS = const(1)
AT_P_WAVES = const(2)  # at each beat again, once the P waves before it are known
AT_TICKS = const(4)  # twice a second
AT_CONTACT = const(8)  # when a lead goes or returns


class Rule:
    """One row of the table: a kind, and the priority of its alarm if it has one.

    when      the test
    lasts     a weaker test, which is enough to go on with
    evidence  the measurements to keep with the episode
    passes    how many times the test must pass to begin it, with no failure between
    failures  how many times in a row both tests must fail to end it
    began     finds the sample at which it began, if that is not the beat that first passed
    ended     finds the sample at which it ended, if that is not the last beat that passed
    """

    def __init__(
        self,
        kind: str,
        priority: str | None,
        *,
        when: "Test",
        lasts: "Test | None" = None,
        evidence: tuple[str, ...] = (),
        passes: int = 1,
        failures: int = 1,
        began: "Date | None" = None,
        ended: "Date | None" = None,
    ) -> None:
        self.kind = kind
        self.priority = priority
        self.when = when
        self.lasts = lasts
        self.evidence = evidence
        self.passes = passes
        self.failures = failures
        self.began = began
        self.ended = ended
        self.rank = 0  # its place in the table


class Group:
    """Rules that can begin at the moments of `clock`, while `applies` holds."""

    def __init__(
        self, clock: int, applies: "Callable[[Measurements], object]", *rules: Rule
    ) -> None:
        self.clock = clock
        self.applies = applies
        self.rules = rules
