"""Seeded waves without order: fibrillation, torsades, and the swings of a moving electrode."""

from micropython import const

from ..dsp.fixed import cosine
from .strokes import NO_WAVE, Dice, Stroke

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .signal import Signal

_LEAST_PERCENT = const(
    25
)  # of torsades' tallest beats, where its points twist through the baseline


def ventricular_fibrillation(signal: "Signal") -> "Iterator[Stroke]":
    """Coarse VF is about 5.5 Hz and up to R's height; fine VF is faster and a fifth of that."""
    dice = Dice(signal.seed, stream=2)
    if signal.fibrillation == "coarse":
        return _swings(dice, 45, 135, signal.qrs_uv, "vf")
    return _swings(dice, 45, 105, signal.qrs_uv // 5, "vf")


def torsades(signal: "Signal") -> "Iterator[Stroke]":
    """Yield spindles of about ten beats, which point up and down by turns as the vector turns.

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


def atrial_fibrillation(signal: "Signal") -> "Iterator[Stroke]":
    """Return f waves at 350 to 600 a minute, in proportion to the P wave that they replace."""
    dice = Dice(signal.seed, stream=3)
    if signal.fibrillation == "coarse":
        return _swings(dice, 50, 105, abs(signal.p_uv) * 2 // 3, "af")
    return _swings(dice, 35, 85, abs(signal.p_uv) // 5, "af")


def motion(seed: int, peak_uv: int) -> "Iterator[Stroke]":
    """Return swings of about 1 to 8 Hz."""
    return _swings(Dice(seed, stream=4), 60, 600, peak_uv, "electrode")


def _swings(
    dice: Dice, shortest_ms: int, longest_ms: int, peak_uv: int, origin: str
) -> "Iterator[Stroke]":
    """Yield crests and troughs by turns, which wax and wane.

    A stroke's last slope lies under the next one's first, and the two add up to one smooth slope.
    """
    rr_us = 0
    step_us = longest_ms * 1000
    percent = 70
    while True:
        curve, at_us = [(0, 0)], 0
        for sign in (1, -1, 1, -1):
            at_us += step_us
            percent = min(max(percent + dice.between(-16, 16), 45), 100)
            curve.append((at_us, sign * (peak_uv * percent // 100 * dice.between(15, 100) // 100)))
            step_us = dice.between(shortest_ms, longest_ms) * 1000
        curve.append((at_us + step_us, 0))
        yield Stroke(rr_us, [curve], (origin,))
        rr_us = at_us
