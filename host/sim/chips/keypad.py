"""A 4 x 4 key matrix, and three buttons that join its first columns to ground."""

from collections.abc import Sequence

ROWS = ("123A", "456B", "789C", "*0#D")
BUTTONS = ("start", "next", "send")


class Keypad:
    """Put the names of the keys that are down in `pressed`."""

    def __init__(self) -> None:
        self.pressed: set[str] = set()

    def column_levels(self, rows_low: Sequence[bool]) -> list[bool]:
        """Return each pulled-up column's level, given which rows are driven low."""
        low = {BUTTONS.index(key) for key in self.pressed if key in BUTTONS}
        joined = [{row.index(key) for key in row if key in self.pressed} for row in ROWS]
        # With no diodes, a low level spreads through every closed contact.
        for _ in ROWS:
            for columns, driven in zip(joined, rows_low, strict=True):
                if driven or columns & low:
                    low |= columns
        return [column not in low for column in range(4)]
