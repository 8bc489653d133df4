"""Torsades de pointes: a ventricular tachycardia whose vector turns a little with each beat."""

from micropython import const

from ..dsp.fixed import cosine
from .strokes import NO_WAVE, Dice, Stroke

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .signal import Signal

_LEAST_PERCENT = const(25)  # of the tallest beats, where the points twist through the baseline


def torsades(signal: "Signal") -> "Iterator[Stroke]":
    """Yield spindles of about ten beats, which point up and down by turns.

    A stroke's last slope lies under the next one's first, so no baseline is left between them.
    """
    dice = Dice(signal.seed, stream=7)
    mean_us = before_us = 60_000_000 // signal.bpm
    turn_deg = -50
    while True:
        after_us = mean_us * dice.between(93, 107) // 100
        percent = _cosine_percent(turn_deg)
        percent = max(abs(percent), _LEAST_PERCENT) * (-1 if percent < 0 else 1)
        height_uv = signal.qrs_uv * percent // 100
        trough_us, end_us = after_us * 2 // 5, after_us // 4
        curve = [
            (before_us * 2 // 5 - before_us, 0),
            (0, height_uv * 7 // 5),
            (trough_us, -height_uv),
            (after_us, 0),
        ]
        # Each lead has its waists at other beats.
        direction = tuple(100 * _cosine_percent(turn_deg + lag) // percent for lag in (60, -70))
        limits = NO_WAVE + (-before_us // 4, 0, end_us, end_us, trough_us, trough_us + end_us)
        yield Stroke(before_us, [curve], ((direction[0], direction[1], 0),), "V", limits)
        before_us = after_us
        turn_deg = (turn_deg + dice.between(12, 24)) % 360


def _cosine_percent(degrees: int) -> int:
    return 100 * cosine(abs((degrees + 180) % 360 - 180), 360) >> 24
