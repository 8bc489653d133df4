"""What the monitor saw in the signal besides its beats, so that its rules can be run again.

Times are samples at the core's rate.
"""

from typing import Any, NamedTuple

import numpy as np
from ambeat_core.classify import features as classifier
from ambeat_core.rhythm import atrial_features as atrial
from numpy.typing import NDArray

from .beats import Spans

# What `Atria` says after each beat.
ATRIA = (
    "p_share", "pr_ms", "pp_ms", "blocked", "pr_growth_ms", "dissociated", "flutter_ms", "sawtooth",
)  # fmt: skip
# The classifier's features that `AtrialRhythm` and the second pass read.
KEPT_FEATURES = (
    classifier.P_SHAPE, classifier.P_REPEAT, classifier.P_UV, classifier.CONTRAST,
    classifier.CLUTTER, classifier.CERTAINTY, classifier.QRS_SHAPE, classifier.WIDTH_MS,
    classifier.CHANGE + classifier.WIDTH_MS, classifier.ECTOPIC_P_LEAD, classifier.RR_TO_PACE,
    classifier.RUN_BEATS, classifier.RUN_ONSET,
)  # fmt: skip
CYCLE_FEATURES = slice(atrial.CYCLE_MS, atrial.FEATURES)
# What `Waveform` says after each tick.
WAVEFORM = ("fibrillation", "tachycardia", "noisy", "since", "rate_bpm", "span_uv", "activity")

BEAT_NOTE = np.dtype([
    ("clean", np.int16),
    ("points", np.int16, 3),  # the scores for V, S and F
    ("atria", np.int16, len(ATRIA)),
    ("features", np.int16, len(KEPT_FEATURES)),
    ("cycle", np.int16, atrial.FEATURES - atrial.CYCLE_MS),
])  # fmt: skip


class Tape(NamedTuple):
    """The notes of one run of the monitor."""

    beats: NDArray[np.int64]  # where it found them
    notes: NDArray[Any]  # a BEAT_NOTE for each of those
    ticks: NDArray[np.int64]  # the time, the last wave and WAVEFORM, if the waveform shows anything
    overloads: NDArray[np.int64]  # the ticks at which an amplifier seemed overloaded
    contacts: NDArray[np.int64]  # the time and the absent leads, at each change
    breaks: Spans  # in which beats could have passed unseen
