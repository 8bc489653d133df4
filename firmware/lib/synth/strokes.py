"""What rhythms are made of: strokes for the engine to draw."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    Curve = list[tuple[int, int]]
    Origin = str | tuple[int, int, int]

# The planes that the engine draws on: the heart vector as three leads see it, the calibration tone,
# and the noise of lead II. leads.py adds a plane for each further electrode.
LEAD_II = const(0)
LEAD_I = const(1)
LEAD_V2 = const(2)
TONE = const(3)
NOISE = const(4)


class Stroke:
    """Curves about an anchor, which comes `rr_us` after the last stroke's. Overlaps add up.

    A curve is knots, (µs from the anchor, µV), from 0 µV back to 0 µV, joined smoothly or
    `straight`. A beat has a WFDB `symbol`, its main peak on the anchor, and `limits`: onset, peak
    and end of P, QRS and T in µs from the anchor, None where a wave is absent.

    The curves are what lead II sees. Each one's origin says where in the heart it arises, and so
    how the other leads see it: a name in vector.py, or a direction such as those there.
    """

    idle_spike = False  # whether it is a pacing spike that captures nothing

    def __init__(
        self,
        rr_us: int,
        curves: "list[Curve]",
        origins: "tuple[Origin, ...]",
        symbol: str = "",
        limits: tuple = (),
        straight: bool = False,
    ) -> None:
        self.rr_us = rr_us
        self.curves = curves
        self.origins = origins
        self.symbol = symbol
        self.limits = limits
        self.straight = straight

    def add(self, curve: "Curve", origin: "Origin") -> None:
        """Add a curve."""
        self.curves.append(curve)
        self.origins += (origin,)


class Dice:
    """Seeded numbers that are the same on every interpreter. Each `stream` runs its own way."""

    def __init__(self, seed: int, stream: int) -> None:
        self._state = (seed * 8 + stream + 1) ** 3 % 1_000_000_007

    def between(self, low: int, high: int) -> int:
        """Return a whole number from `low` to `high`."""
        self._state = self._state * 950_706_376 % 2_147_483_647
        return low + self._state % (high - low + 1)


def electrode_seed(seed: int, electrode: int) -> int:
    """Return a seed that no other signal or electrode has. Number 0 keeps the signal's own."""
    return seed + 1_000_003 * electrode


NO_WAVE = (None, None, None)


def bump(onset_us: int, width_us: int, height_uv: int) -> "Curve":
    """Return one symmetrical wave."""
    return [(onset_us, 0), (onset_us + width_us // 2, height_uv), (onset_us + width_us, 0)]


def with_p(
    beat: Stroke, pq_us: int, width_us: int, height_uv: int, origin: str = "sinoatrial_node"
) -> Stroke:
    """Put a P wave before a beat that has none."""
    if pq_us and height_uv:
        wave = bump(beat.limits[3] - pq_us, width_us, height_uv)
        beat.add(wave, origin)
        beat.limits = tuple(us for us, _ in wave) + beat.limits[3:]
    return beat
