"""The first stage's AF machine, reduced to a model that the firmware can hold."""

import struct
from array import array
from binascii import crc32
from functools import cache
from pathlib import Path

import numpy as np
from ambeat_core.optional import hayes as device
from sklearn.cluster import KMeans
from sklearn.linear_model import Ridge

from ...formats.recording import Samples
from ...image import build_image
from .features import RHYTHM
from .svm import Model

CENTRES = 64
_NARROWEST_SIGMA = 1  # few centres must cover the space of all the support vectors
# The image keeps only the names that something uses.
_USE = "from hayes import Classifier; Classifier(model=model).add(rr_ms=800)"
_RIDGE = 0.01
_WORD = 0xFFFF


def reduce(model: Model, features: Samples) -> bytes:
    """Cluster the support vectors, and fit the clusters' weights to the machine's scores.

    The fit is on `features`, through the firmware's own kernel, so it absorbs the lookup's error.
    """
    vectors = np.unique(model.first[0].vectors, axis=0)
    clusters = KMeans(min(CENTRES, len(vectors)), random_state=0).fit(vectors)
    sigma = max(model.first[0].sigma, _NARROWEST_SIGMA)
    steps_per_sd = np.sqrt(2**device.OCTAVE_BITS / np.log(2) / 2) / sigma
    gains = np.minimum(steps_per_sd / model.sd[RHYTHM] * 2**device.GAIN_BITS, _WORD)
    centres = clusters.cluster_centers_ * model.sd[RHYTHM] * gains / 2**device.GAIN_BITS
    centres = np.clip(centres, -device.REACH, device.REACH)

    def packed(weights: Samples, bias: float) -> bytes:
        signed = [[bias], model.mean[RHYTHM], gains - device.ZERO, centres.ravel(), weights]
        words = np.rint(np.concatenate(signed) + device.ZERO).astype("<u2")
        body = struct.pack("<4sHH", device.MAGIC, device.VERSION, len(centres)) + words.tobytes()
        return body + struct.pack("<I", crc32(body))

    probe = device.Classifier(packed(np.zeros(len(centres)), 0))
    closeness = np.empty((len(features), len(centres)))
    for index, row in enumerate(_rows(features)):
        probe.score(row)
        closeness[index] = probe.closeness
    closeness /= _WORD
    wanted = model.rhythm_score(features)
    weights = Ridge(_RIDGE).fit(closeness, wanted).coef_
    # Least squares shrinks the rare class; this bias calls AF as often as the machine does.
    bias = -float(np.quantile(closeness @ weights, np.mean(wanted <= 0)))
    scale = (device.ZERO - 1) / np.abs([*weights, bias]).max()
    return packed(weights * scale, bias * scale)


@cache
def pico_module() -> bytes:
    """Return the firmware module compiled for the Pico, as `ambeat flash` does the monitor."""
    source = Path(device.__file__).read_text(encoding="utf-8")
    return build_image("pico_ad8232", {"hayes": source, "use": _USE})["lib/hayes.mpy"]


def device_scores(reduced: bytes, features: Samples) -> Samples:
    """Return the firmware's score of each beat; above zero means AF."""
    classifier = device.Classifier(reduced)
    return np.array([classifier.score(row) for row in _rows(features)], float)


def _rows(features: Samples) -> list[array]:
    return [array("i", row) for row in features[:, RHYTHM].astype(int).tolist()]
