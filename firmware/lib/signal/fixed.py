"""Integer arithmetic for set-up and per-beat work. Floats differ between chips; these do not."""

from micropython import const

ONE = const(1 << 24)
TWO_PI = const(105_414_357)  # times ONE


def cosine(frequency_hz: int, rate_hz: int) -> int:
    """Return cos(2π frequency / rate) times ONE, for frequencies up to half the rate."""
    angle = TWO_PI * frequency_hz // rate_hz
    term = total = ONE
    for order in range(2, 22, 2):
        term = -term * angle * angle // (ONE * ONE * order * (order - 1))
        total += term
    return total


def square_root(value: int) -> int:
    """Return the largest integer whose square is at most `value`, or 0 for negative input."""
    if value <= 0:
        return 0
    root = 1
    while root < value // root:
        root <<= 2
    while True:
        better = (root + value // root) >> 1
        if better >= root:
            return root
        root = better


def median(values: list[int]) -> int:
    """Return the middle value, or the lower of the two middle ones."""
    return sorted(values)[(len(values) - 1) >> 1]


def remember(values: list[int], value: int, most: int) -> None:
    """Append `value`, keeping the latest `most`."""
    values.append(value)
    if len(values) > most:
        values.pop(0)


def ramp(value: int, none: int, full: int) -> int:
    """Return 0 at `none`, 100 at `full`, and a straight line between: a soft threshold."""
    percent = (value - none) * 100 // (full - none)
    return 0 if percent < 0 else 100 if percent > 100 else percent
