"""Find the beats that the device missed: copies of the normal QRS in intervals that are too long."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .shapes import BEFORE, QRS, TINY, Shapes, covariance, power
from .trace import Floats, Trace, steps

_TOO_LONG = 1.6  # times the usual interval
_CLEARANCE = 0.6  # of the usual interval, which a recovered beat keeps from its neighbours
_LEAST_CLEARANCE = steps(300)
_LONGEST_SEARCH = steps(5000)  # a longer silence is left to the asystole alarm, and to the reviewer
# A blocked P wave must never be taken for a beat, so the slopes must match and be half as steep.
_LEAST_CORRELATION = 0.85
_GAINS = 0.5, 2


def missed_beats(
    trace: Trace, shapes: Shapes, usual_rr: Floats, readable: NDArray[Any]
) -> list[int]:
    """Return places in the trace. `readable` and `usual_rr` are of the interval before each beat."""
    centres, found = shapes.centres, []
    intervals = np.diff(centres, prepend=centres[0])
    long = readable & (intervals > _TOO_LONG * usual_rr) & (intervals < _LONGEST_SEARCH)
    for beat in np.flatnonzero(long):
        clearance = max(round(_CLEARANCE * usual_rr[beat]), _LEAST_CLEARANCE)
        places = np.arange(centres[beat - 1] + clearance, centres[beat] - clearance)
        likeness = _likeness(trace, places, shapes.templates_mv[beat, :, QRS])
        while likeness.max(initial=0) >= _LEAST_CORRELATION:
            found.append(int(places[likeness.argmax()]))
            likeness[abs(places - found[-1]) < clearance] = 0
    return found


def _likeness(trace: Trace, places: NDArray[Any], template_mv: Floats) -> Floats:
    """Return the correlation of slopes in the lead that agrees best and has the right size."""
    slopes = np.diff(trace.cut(places, BEFORE - QRS.start, QRS.stop - BEFORE))
    wanted = np.diff(template_mv)
    shared = covariance(slopes, np.broadcast_to(wanted, slopes.shape))
    gains = shared / (power(wanted) + TINY)
    correlations = shared / np.sqrt((abs(power(slopes)) + TINY) * (power(wanted) + TINY))
    # A lead with a tiny QRS proves nothing.
    telling = power(wanted) >= power(wanted).max() / 10
    return np.where(telling & (gains > _GAINS[0]) & (gains < _GAINS[1]), correlations, 0).max(
        axis=1
    )
