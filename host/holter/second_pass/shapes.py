"""Each beat's waves beside those of the normal beats around it.

Arrays of waves run over beats, leads and time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..beats import Places, nearest
from .trace import Floats, Trace, steps

BEFORE, AFTER = steps(280), steps(400)  # the centre of the QRS
P_WAVE = slice(BEFORE - steps(260), BEFORE - steps(64))
QRS = slice(BEFORE - steps(88), BEFORE + steps(104))
ONSET = slice(QRS.start, BEFORE)
T_WAVE = slice(QRS.stop, BEFORE + steps(360))
TINY = 1e-6  # mV², far below any noise

_REACH = steps(100)  # from the device's mark to the ends of a QRS
_LARGEST_SHIFT = steps(24)
_BEATS_A_TEMPLATE = 33
_TEMPLATE_EVERY = 16


class Shapes(NamedTuple):
    """For each beat: its waves, its template, and how far normal beats nearby are from theirs."""

    centres: NDArray[np.int64]  # in the trace
    waves_mv: Floats
    templates_mv: Floats
    usual_qrs_mv2: Floats  # the mean squared difference, by beat and lead
    usual_t_mv2: Floats

    def clearness(self) -> Floats:
        """Return, by beat and lead, the power of the normal QRS over that of its usual changes."""
        return power(self.templates_mv[..., QRS]) / self.usual_qrs_mv2


def shapes(trace: Trace, places: NDArray[np.int64], normal: Places) -> Shapes:
    """Cut out the beats at `places`. Those listed in `normal` make the templates."""
    # The main peak may hop between R and S, but the centre of the slopes moves smoothly with shape.
    slopes = np.square(np.diff(trace.cut(places, _REACH, _REACH + 2))).sum(axis=1) + TINY
    centres = places + np.rint(slopes @ np.arange(-_REACH, _REACH + 1) / slopes.sum(axis=1))
    centres = centres.astype(np.int64)
    centres += _best_shifts(trace, centres, _local_medians(_waves(trace, centres), normal))
    waves_mv = _waves(trace, centres)
    templates_mv = _local_medians(waves_mv, normal)
    usual = (
        _local_medians(power((waves_mv - templates_mv)[..., part]), normal) + TINY
        for part in (QRS, T_WAVE)
    )
    return Shapes(centres, waves_mv, templates_mv, *usual)


def power(waves_mv: Floats) -> Floats:
    """Return the variance in time."""
    return covariance(waves_mv, waves_mv)


def covariance(first_mv: Floats, second_mv: Floats) -> Floats:
    """Return the covariance in time."""
    products = np.einsum("...t,...t", first_mv, second_mv) / first_mv.shape[-1]
    return products - first_mv.mean(axis=-1) * second_mv.mean(axis=-1)


def correlation(first_mv: Floats, second_mv: Floats) -> Floats:
    """Return the correlation in time; 0 where either is flat."""
    powers = (abs(power(first_mv)) + TINY) * (abs(power(second_mv)) + TINY)
    return covariance(first_mv, second_mv) / np.sqrt(powers)


def _waves(trace: Trace, centres: NDArray[np.int64]) -> Floats:
    waves_mv = trace.cut(centres, BEFORE, AFTER)
    level_mv = waves_mv[..., P_WAVE.stop - steps(40) : P_WAVE.stop].mean(axis=-1, keepdims=True)
    return waves_mv - level_mv


def _best_shifts(trace: Trace, centres: NDArray[np.int64], templates_mv: Floats) -> NDArray[Any]:
    wide_mv = trace.cut(
        centres, BEFORE - QRS.start + _LARGEST_SHIFT, QRS.stop - BEFORE + _LARGEST_SHIFT
    )
    qrs_mv = templates_mv[..., QRS] - templates_mv[..., QRS].mean(axis=-1, keepdims=True)
    shifted_mv = np.lib.stride_tricks.sliding_window_view(wide_mv, qrs_mv.shape[-1], axis=-1)
    return np.einsum("blst,blt->bs", shifted_mv, qrs_mv).argmax(axis=1) - _LARGEST_SHIFT


def _local_medians(values: Floats, normal: Places) -> Floats:
    """Return, for every beat, the median of `values` over the normal beats around it."""
    count = min(_BEATS_A_TEMPLATE, len(normal))
    firsts = np.r_[np.arange(0, len(normal) - count, _TEMPLATE_EVERY), len(normal) - count]
    groups = normal[firsts[:, np.newaxis] + np.arange(count)]
    medians = np.sort(np.moveaxis(values[groups], 1, -1).copy(), axis=-1)[..., count // 2]
    return medians[nearest(groups[:, count // 2], np.arange(len(values)))]
