"""Dates from 2001 to 2099. A reading is (year, month, day, hour, minute, second), None if unknown."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

# No calendar has this day, yet it keeps the shape that readers of the log and of replies expect.
UNKNOWN = "0000-00-00 00:00:00"

_DAY_S = const(86400)


def clock_text(clock: "Sequence[int] | None") -> str:
    """Write a reading as ``YYYY-MM-DD hh:mm:ss``."""
    return "{:04}-{:02}-{:02} {:02}:{:02}:{:02}".format(*clock) if clock else UNKNOWN


def days_in(year: int, month: int) -> int:
    """Return the length of a month."""
    return 28 + (year % 4 == 0) if month == 2 else 30 if month in (4, 6, 9, 11) else 31


def check_clock(clock: "Sequence[int]") -> None:
    """Raise ValueError unless there is such a moment."""
    year, month, day, hour, minute, second = clock
    if not (2000 < year < 2100 and 1 <= month <= 12 and 1 <= day <= days_in(year, month)):
        raise ValueError("no such date between 2001 and 2099")
    if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60):
        raise ValueError("no such time of day")


def later(clock: "Sequence[int]", seconds: int) -> tuple[int, ...]:
    """Return the reading so many seconds later, or earlier if they are negative."""
    year, month, day, hour, minute, second = clock
    seconds += hour * 3600 + minute * 60 + second
    day += seconds // _DAY_S
    while day > days_in(year, month):
        day -= days_in(year, month)
        year, month = year + month // 12, month % 12 + 1
    while day < 1:
        year, month = year - (month == 1), (month - 2) % 12 + 1
        day += days_in(year, month)
    return year, month, day, seconds // 3600 % 24, seconds // 60 % 60, seconds % 60
