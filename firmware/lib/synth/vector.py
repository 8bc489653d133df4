"""The heart vector of a stroke, in three components: what leads II, I and V2 see of it.

A rhythm gives the first. The others follow from where each wave arises, by the tables here.

A loop is one lead's turning points, as a time and a height by turns. Time runs from -100 at the
wave's onset through 0 at its main peak in lead II to 100 at its end. Heights are in percent of
that peak's size. The normal beat and the two blocks are drawn after median beats of the Chapman
and PTB-XL databases, and the others after the textbooks' descriptions.
"""

from micropython import const

from ..dsp.fixed import cosine
from .signal import DEVIATION_UV, USUAL_AXIS_DEG
from .strokes import LEAD_I, LEAD_II, LEAD_V2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .signal import Signal
    from .strokes import Curve, Stroke

    Drawn = Iterator[tuple[int, Curve, bool]]  # the component, and whether the curve is straight

_ROOT_3_PERMILLE = const(1732)

# The QRS loops of I and V2, and then their ST and T in percent of lead II's.
_CONDUCTED = {
    "normal_conduction": ((-67, -4, -3, 67, 50, -13), (-35, 65, 28, -120), (70, 140)),
    # The right ventricle leads at birth, and T stays inverted over it throughout childhood.
    "child": ((-67, -6, -3, 55, 50, -14), (-25, 110, 35, -100), (60, -40)),
    "newborn": ((-30, 18, 30, -55), (-5, 130, 55, -70), (45, -50)),
    # A broad, notched R on the left and a deep S on the right; T opposes both.
    "lbbb": ((0, 62, 24, 50, 52, 72), (-75, 6, 15, -210, 50, -165), (70, -220)),
    # The right ventricle comes late: rSR' over it, and a slurred S on the left.
    "rbbb": ((-68, -4, 0, 65, 38, -38, 62, -36), (-45, 55, 10, -45, 52, 100), (65, -20)),
}
# A beat from one ventricle looks like a block of the other's bundle.
_ECTOPIC = {
    "right_outflow": ((15, 18), (-70, 6, 10, -125), (15, -130)),
    "right_inferior": ((-35, 72, 0, 70, 35, 85), (-70, 5, 10, -110), (-65, 100)),
    "left_outflow": ((-45, 10, 20, -75), (0, 85), (-65, 90)),
    "left_inferior": ((-60, 10, 10, -25), (5, 110), (25, -110)),
    "paced": ((0, 45, 48, 35), (8, -130), (-40, 120)),  # from the right ventricle's apex
}
# The loops of P, in percent of its height with its sign. The right atrium lies in front and leads.
_ATRIAL = {
    "sinoatrial_node": ((15, 45), (-35, 70, 40, -15)),
    "paced_atrium": ((20, 50), (-30, -20, 40, 25)),
    "lower_atrium": ((0, -10), (0, -50)),
}
# Waves that leads I and V2 see as a percentage of lead II. With the third number, V2 lags by so
# many ms and lead I by half of that, which makes the vector circle.
DIRECTIONS = {
    "p_within_beat": (45, 35, 0),  # McSharry's beat is a single curve
    "flutter": (5, -100, 0),
    "af": (-40, 110, 40),
    "vf": (60, 110, 45),
    "atrial_spike": (50, 60, 0),
    "ventricular_spike": (40, 120, 0),
    "calibration": (50, 100, 0),
}
# The ST level in leads II, I and V2, in percent of that in the lead which faces the territory:
# III, V2 and I. No standard lead faces the posterior wall, and V2 shows it mirrored.
_INJURIES = {
    "inferior": (65, -35, -40),
    "anterior": (-20, 15, 100),
    "lateral": (20, 100, -10),
    "posterior": (15, 0, -100),
}


class HeartVector:
    """Gives the curves that make a stroke's lead II into the whole vector."""

    def __init__(self, signal: "Signal") -> None:
        self._injury = _INJURIES.get(signal.st_territory)
        self._st_uv = signal.st_uv or (DEVIATION_UV if signal.rhythm == "st_deviation" else 0)
        turn_deg = signal.axis_deg - USUAL_AXIS_DEG
        self._turn = None
        if turn_deg:
            sine = _cosine_permille(turn_deg - 90)
            self._turn = _cosine_permille(turn_deg), sine * 1000 // _ROOT_3_PERMILLE

    def further_curves(self, stroke: "Stroke") -> "Drawn":
        """Yield all that is to be drawn besides the stroke's own curves."""
        for curve, origin in zip(stroke.curves, stroke.origins):
            if origin in _CONDUCTED or origin in _ECTOPIC:
                yield from self._ventricular(stroke, curve, str(origin))
            elif origin in _ATRIAL:
                (onset, _), (peak, height_uv), (end, _) = curve
                for component, loop in zip((LEAD_I, LEAD_V2), _ATRIAL[origin]):
                    yield component, _placed(loop, onset, peak, end, height_uv), False
            else:
                i, v2, lag_ms = DIRECTIONS[origin] if isinstance(origin, str) else origin
                yield LEAD_I, _scaled(curve, 10 * i, 500 * lag_ms), stroke.straight
                yield LEAD_V2, _scaled(curve, 10 * v2, 1000 * lag_ms), stroke.straight

    def _ventricular(self, stroke: "Stroke", curve: "Curve", origin: str) -> "Drawn":
        """The QRS complex is a loop of its own. ST and T keep one direction, and lead II's course."""
        onset, end = max(stroke.limits[3], curve[0][0]), stroke.limits[5]
        height_uv = abs(next(uv for us, uv in curve if not us))
        loop_i, loop_v2, t_percents = _CONDUCTED.get(origin) or _ECTOPIC[origin]
        for component, p, t in zip((LEAD_I, LEAD_V2), DIRECTIONS["p_within_beat"], t_percents):
            yield component, _outside_qrs(curve, onset, end, p, t), stroke.straight
        yield LEAD_V2, _placed(loop_v2, onset, 0, end, height_uv), False
        qrs_i = _placed(loop_i, onset, 0, end, height_uv)
        if self._turn and origin in _CONDUCTED:
            qrs_ii = [(onset, 0)] + [knot for knot in curve if onset < knot[0] < end] + [(end, 0)]
            # A rotation, written for two axes that lie 60° apart. Lead II's own QRS is drawn already.
            cos, sin = self._turn  # in thousandths, the sine divided by √3
            yield LEAD_II, _scaled(qrs_ii, cos - sin - 1000), stroke.straight
            yield LEAD_II, _scaled(qrs_i, 2 * sin), False
            yield LEAD_I, _scaled(qrs_ii, -2 * sin), stroke.straight
            qrs_i = _scaled(qrs_i, cos + sin)
        yield LEAD_I, qrs_i, False
        if self._injury and origin in _CONDUCTED:
            t_end = stroke.limits[8] or curve[-1][0]
            t_peak = stroke.limits[7] or (end + t_end) // 2
            injury = [(0, 0), (end, self._st_uv), (t_peak, self._st_uv), (t_end, 0)]
            for component, percent in zip((LEAD_II, LEAD_I, LEAD_V2), self._injury):
                yield component, _scaled(injury, 10 * percent), False


def _outside_qrs(curve: "Curve", onset: int, end: int, p_percent: int, t_percent: int) -> "Curve":
    """Return a share of what comes before the QRS complex, and another of what comes after."""
    return [
        (us, uv * (t_percent if us >= end else p_percent if us <= onset else 0) // 100)
        for us, uv in curve
    ]


def _placed(loop: tuple, onset: int, peak: int, end: int, height_uv: int) -> "Curve":
    """Return a table's knots at a wave's own times and height."""
    curve = [(onset, 0)]
    for at in range(0, len(loop), 2):
        span_us = end - peak if loop[at] > 0 else peak - onset
        curve.append((peak + span_us * loop[at] // 100, height_uv * loop[at + 1] // 100))
    curve.append((end, 0))
    return curve


def _scaled(curve: "Curve", permille: int, lag_us: int = 0) -> "Curve":
    return [(us + lag_us, (uv * permille + 500) // 1000) for us, uv in curve]


def _cosine_permille(degrees: int) -> int:
    return (1000 * cosine(abs((degrees + 180) % 360 - 180), 360) + (1 << 23)) >> 24
