"""What rhythms are made of: strokes for the engine to draw, and the sinus beat."""

from .timing import durations_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .signal import Signal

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


def narrow(signal: "Signal", rr_us: int, pq_us: int | None = None, symbol: str = "N") -> Stroke:
    """Return a normally conducted beat. `pq_us` replaces the model's; 0 leaves out the P wave."""
    p, pq, qrs, t, qt = durations_us(signal.timing, rr_us)
    r_uv, st_uv, t_uv = signal.qrs_uv, signal.st_uv, signal.t_uv
    if signal.rhythm == "st_deviation" and not st_uv:
        st_uv, t_uv = 300, t_uv + 250
    onset = -qrs * 45 // 100
    # The fitted parts add up to a few ms more than the fitted QT; the ST segment yields.
    t_end = onset + qt
    t_wave = (t_end - t, t_end - t * 2 // 5, t_end)
    curve = [
        (onset, 0),
        (onset + qrs * 15 // 100, -r_uv // 12),
        (0, r_uv),
        # A raised ST segment lifts the S wave with it.
        (onset + qrs * 75 // 100, min(max(st_uv, 0), r_uv // 2) - r_uv // 5),
        (onset + qrs, st_uv),
        (t_wave[0], st_uv),
        (t_wave[1], t_uv),
        (t_end, 0),
    ]
    limits = NO_WAVE + (onset, 0, onset + qrs) + (t_wave if t_uv else NO_WAVE)
    beat = Stroke(rr_us, [curve], symbol, limits)
    return with_p(beat, pq if pq_us is None else pq_us, p, signal.p_uv)


def with_p(beat: Stroke, pq_us: int, width_us: int, height_uv: int) -> Stroke:
    """Put a P wave before a beat that has none."""
    if pq_us and height_uv:
        wave = bump(beat.limits[3] - pq_us, width_us, height_uv)
        beat.curves.append(wave)
        beat.limits = tuple(us for us, _ in wave) + beat.limits[3:]
    return beat
