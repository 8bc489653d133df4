"""Whether a pacemaker drove a beat."""

from array import array

from micropython import const

from ..dsp.trees import POINTS_PER_NAT, score
from ..settings import Settings
from ..weights import Weights
from .features import (
    CLUSTER_SPIKE_CONTRAST,
    CLUSTER_SPIKE_LEAD_MS,
    CLUSTER_SPIKE_RATIO,
    CLUSTER_SPIKE_SHARPNESS,
    RR_MS,
    RUN_BEATS,
    RUN_ONSET,
)

_FASTEST_PACING_MS = const(430)  # 140 bpm; a ventricular tachycardia must never pass for pacing
_EARLIEST_PACING = const(80)  # percent of the interval before
_RUN_BEATS = const(20)
_KNOWN_PACING = const(4)  # so many more paced beats than others show that there is a pacemaker
_MOST_PACING = const(100)

# Of the sharpest corner; qrs/features.py says what these measure.
_LEAST_RATIO = const(18)  # the heart's own broad complexes are rounder
_LEAST_SHARPNESS = const(22)  # a smooth wave makes 12, and a true corner 25
_STANDS_OUT = const(40)  # the contrast; a triangle has 50, and a rounded complex more
_STANDS_OUT_AHEAD = const(70)  # for a corner that comes before the complex
_AHEAD_MS = const(20)
_NOTHING_FOLLOWS = const(4)
_STEP_RATIO = const(180)  # a step makes 100 to 140, and a bare spike over 200


def _has_spike(features: "array[int]") -> bool:
    """Say whether beats of this shape begin with a corner that is sharper than all the rest."""
    ratio, contrast = features[CLUSTER_SPIKE_RATIO], features[CLUSTER_SPIKE_CONTRAST]
    if features[CLUSTER_SPIKE_LEAD_MS] >= _AHEAD_MS:
        sharp = ratio >= _LEAST_RATIO or features[CLUSTER_SPIKE_SHARPNESS] >= _LEAST_SHARPNESS
        return sharp and contrast <= _STANDS_OUT_AHEAD
    pop = contrast < _NOTHING_FOLLOWS and ratio < _STEP_RATIO
    return ratio >= _LEAST_RATIO and contrast <= _STANDS_OUT and not pop


class Pacing:
    """Call `drove` with the features of every beat, in order."""

    def __init__(self, settings: Settings, tables: Weights) -> None:
        self._settings = settings
        self._tables = tables
        self._pacing = 0

    def drove(self, features: "array[int]") -> bool:
        """Say whether the beat was paced."""
        told = self._settings.paced
        # A pacemaker waits for the heart, so what begins abruptly early is the heart's own.
        early = 0 < features[RUN_BEATS] < _RUN_BEATS and features[RUN_ONSET] < _EARLIEST_PACING
        if told == "no" or early or 0 < features[RR_MS] < _FASTEST_PACING_MS:
            return False
        if told != "yes" and not _has_spike(features):
            return False
        points = score(self._tables.PACED, features)
        self._pacing = (
            min(self._pacing + 1, _MOST_PACING) if points > 0 else max(0, self._pacing - 1)
        )
        # In a wearer who is known to have a pacemaker, the odds are about seven times higher.
        known = told == "yes" or self._pacing >= _KNOWN_PACING
        return points + (2 * POINTS_PER_NAT if known else 0) > 0
