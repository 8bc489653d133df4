"""Seeded waves without order: fibrillation, and the swings of a moving electrode."""

from .strokes import Dice, Stroke

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .signal import Signal


def ventricular_fibrillation(signal: "Signal") -> "Iterator[Stroke]":
    """Coarse VF is about 5.5 Hz and up to R's height; fine VF is faster and a fifth of that."""
    dice = Dice(signal.seed, stream=2)
    if signal.fibrillation == "coarse":
        return _swings(dice, 45, 135, signal.qrs_uv, "vf")
    return _swings(dice, 45, 105, signal.qrs_uv // 5, "vf")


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
