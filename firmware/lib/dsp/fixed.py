"""Integer arithmetic for set-up and per-beat work. Floats differ between chips; these do not."""

import micropython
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


def square_root(value: int, above: int = 0) -> int:
    """Return the largest integer whose square is at most `value`, or 0 for negative input.

    A close guess that is not below it saves time.
    """
    if value <= 0:
        return 0
    root = above or 1
    while not above and root < value // root:
        root <<= 2
    while True:
        better = (root + value // root) >> 1
        if better >= root:
            return root
        root = better


def remember(values: list[int], value: int, most: int) -> None:
    """Append `value`, keeping the latest `most`."""
    values.append(value)
    if len(values) > most:
        values.pop(0)


@micropython.viper
def magnitude(value: int) -> int:
    """`abs` for kernels."""
    return value if value > 0 else 0 - value


@micropython.viper
def ramp(value: int, none: int, full: int) -> int:
    """Return 0 at `none`, 100 at `full`, and a straight line between: a soft threshold."""
    value = value - none if full > none else none - value
    span = full - none if full > none else none - full
    if value <= 0:
        return 0
    if value >= span:
        return 100
    return 100 * value // span
