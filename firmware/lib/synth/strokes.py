"""What rhythms are made of: strokes for the engine to draw."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    Curve = list[tuple[int, int]]


class Stroke:
    """Curves about an anchor, which comes `rr_us` after the last stroke's. Overlaps add up.

    A curve is knots, (µs from the anchor, µV), from 0 µV back to 0 µV, joined smoothly or
    `straight`. A beat has a WFDB `symbol`, its main peak on the anchor, and `limits`: onset, peak
    and end of P, QRS and T in µs from the anchor, None where a wave is absent.
    """

    def __init__(
        self,
        rr_us: int,
        curves: "list[Curve]",
        symbol: str = "",
        limits: tuple = (),
        straight: bool = False,
    ) -> None:
        self.rr_us = rr_us
        self.curves = curves
        self.symbol = symbol
        self.limits = limits
        self.straight = straight


class Dice:
    """Seeded numbers that are the same on every interpreter. Each `stream` runs its own way."""

    def __init__(self, seed: int, stream: int) -> None:
        self._state = (seed * 8 + stream + 1) ** 3 % 1_000_000_007

    def between(self, low: int, high: int) -> int:
        """Return a whole number from `low` to `high`."""
        self._state = self._state * 950_706_376 % 2_147_483_647
        return low + self._state % (high - low + 1)


NO_WAVE = (None, None, None)


def bump(onset_us: int, width_us: int, height_uv: int) -> "Curve":
    """Return one symmetrical wave."""
    return [(onset_us, 0), (onset_us + width_us // 2, height_uv), (onset_us + width_us, 0)]


def with_p(beat: Stroke, pq_us: int, width_us: int, height_uv: int) -> Stroke:
    """Put a P wave before a beat that has none."""
    if pq_us and height_uv:
        wave = bump(beat.limits[3] - pq_us, width_us, height_uv)
        beat.curves.append(wave)
        beat.limits = tuple(us for us, _ in wave) + beat.limits[3:]
    return beat
