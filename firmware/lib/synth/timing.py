"""How long each wave lasts at a given rate: A·√RR + B·RR + C, with RR in seconds."""

from micropython import const

from ..dsp.fixed import square_root

# A, B and C in tenths of a ms, for P, PQ, QRS, T and QT.
EQUATIONS = {
    "shorten": (
        (5090, -2890, -1020),
        (8990, -4860, -2480),
        (213, -69, 765),
        (8180, -3400, -2460),
        (9740, -3110, -2250),
    ),
    "burke": (
        (3700, -2200, -600),
        (6900, -3900, -1400),
        (2500, -1600, -200),
        (10600, -5100, -3300),
        (12100, -5300, -3100),
    ),
}
_SLOWEST_FIT_US = const(1_333_333)
_SLOWEST_QT_US = const(2_000_000)
_SHORTEST_PQ_SEGMENT_US = const(10_000)


def durations_us(timing: str, rr_us: int) -> tuple[int, int, int, int, int]:
    """Return P, the PQ interval, QRS, T and QT. The PQ and ST segments are what these leave.

    Below 45 bpm the fits shrink where a heart does not, so they are held there; only Shorten's QT
    goes on growing, down to 30 bpm. Above 190 bpm his PQ segment would vanish, so it is held at 10 ms.
    """
    equations = EQUATIONS[timing]
    p, pq, qrs, t, qt = _solved(equations, min(rr_us, _SLOWEST_FIT_US))
    if timing == "shorten" and rr_us > _SLOWEST_FIT_US:
        qt = _solved(equations, min(rr_us, _SLOWEST_QT_US))[4]
    return p, max(pq, p + _SHORTEST_PQ_SEGMENT_US), qrs, t, qt


def _solved(equations: tuple, rr_us: int) -> list[int]:
    root = square_root(rr_us * 100)  # √RR in ten-thousandths
    return [(a * root + b * (rr_us // 100)) // 100 + c * 100 for a, b, c in equations]
