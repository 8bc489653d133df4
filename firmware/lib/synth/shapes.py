"""The shape of one heartbeat, as knots: (ms from the main peak, µV), joined by smooth curves.

Durations follow Shorten's fit to healthy adults, A·√RR + B·RR + C with RR in seconds.
"""

from micropython import const

# A, B and C in tenths of a ms.
P_WAVE = (5090, -2890, -1020)
PQ_INTERVAL = (8990, -4860, -2480)
QRS = (213, -69, 765)
T_WAVE = (8180, -3400, -2460)
QT_INTERVAL = (9740, -3110, -2250)
# Outside the fitted 46 to 160 bpm the equations fail: P would last 40 ms at 30 bpm.
_LONGEST_RR_MS = const(1304)
_SHORTEST_RR_MS = const(375)


def duration_ms(equation: tuple[int, int, int], rr_ms: int) -> int:
    """Evaluate one of the equations, holding RR within the range that it was fitted on."""
    rr_ms = min(max(rr_ms, _SHORTEST_RR_MS), _LONGEST_RR_MS)
    root = 1000  # √RR in thousandths, by Newton's method
    for _ in range(4):
        root = (root + 1000 * rr_ms // root) // 2
    a, b, c = equation
    return (a * root + b * rr_ms + c * 1000 + 5000) // 10_000


def normal(rr_ms: int, r_uv: int) -> list[tuple[int, int]]:
    """Return a sinus beat whose R wave stands `r_uv` above the baseline."""
    p, pq, qrs, t, qt = (
        duration_ms(equation, rr_ms) for equation in (P_WAVE, PQ_INTERVAL, QRS, T_WAVE, QT_INTERVAL)
    )
    onset = -qrs * 45 // 100
    # The fitted parts add up to a few ms more than the fitted QT; the ST segment yields.
    t_end = onset + qt
    knots = [
        (onset - pq, 0),
        (onset - pq + p // 2, r_uv * 12 // 100),
        (onset - pq + p, 0),
        (onset, 0),
        (onset + qrs * 15 // 100, -r_uv // 10),
        (0, r_uv),
        (onset + qrs * 75 // 100, -r_uv // 4),
        (onset + qrs, 0),
        (t_end - t, 0),
        (t_end - t * 2 // 5, r_uv * 3 // 10),
        (t_end, 0),
    ]
    return _squeezed(knots, rr_ms)


def ventricular(rr_ms: int, r_uv: int) -> list[tuple[int, int]]:
    """Return an ectopic beat: no P wave, a wide and deep QRS, and a T wave opposite to it."""
    t_end = duration_ms(QT_INTERVAL, rr_ms) - 40
    knots = [(-70, 0), (0, -r_uv * 13 // 10), (80, r_uv // 8), (t_end * 3 // 5, r_uv * 2 // 5)]
    knots.append((t_end, 0))
    return _squeezed(knots, rr_ms)


def _squeezed(knots: list[tuple[int, int]], rr_ms: int) -> list[tuple[int, int]]:
    """Shrink a beat that would outlast its interval, as a normal one does above 160 bpm."""
    span_ms = knots[-1][0] - knots[0][0]
    if span_ms < rr_ms:
        return knots
    return [(ms * (rr_ms - 1) // span_ms, uv) for ms, uv in knots]
