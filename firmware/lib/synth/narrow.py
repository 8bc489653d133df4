"""The normally conducted beat, with its narrow QRS complex."""

from .signal import DEVIATION_UV
from .strokes import NO_WAVE, Stroke, with_p
from .timing import durations_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .signal import Signal

# P, PQ, QRS, T and QT in percent of an adult's at the same rate. At their usual rates these give
# the textbooks' PQ and QRS: 125 and 67 ms at about five years, and 100 and 48 ms at birth.
_YOUNG = {"child": (68, 80, 75, 95, 94), "newborn": (55, 76, 55, 90, 96)}


def narrow(signal: "Signal", rr_us: int, pq_us: int | None = None, symbol: str = "N") -> Stroke:
    """Return a normally conducted beat. `pq_us` replaces the model's; 0 leaves out the P wave."""
    p, pq, qrs, t, qt = durations_us(signal.timing, rr_us)
    origin = "normal_conduction"
    if signal.rhythm in _YOUNG:
        origin = signal.rhythm
        shares = zip((p, pq, qrs, t, qt), _YOUNG[origin])
        p, pq, qrs, t, qt = (us * percent // 100 for us, percent in shares)
    r_uv, st_uv, t_uv = signal.qrs_uv, signal.st_uv, signal.t_uv
    if signal.st_territory != "diffuse":
        st_uv = 0  # vector.py adds it
    elif signal.rhythm == "st_deviation" and not st_uv:
        st_uv, t_uv = DEVIATION_UV, t_uv + 250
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
    beat = Stroke(rr_us, [curve], (origin,), symbol, limits)
    return with_p(beat, pq if pq_us is None else pq_us, p, signal.p_uv)
