"""Twelve Gaussian SVMs in two stages, with the thesis's C and σ."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import GroupKFold
from sklearn.svm import SVC

from ...errors import AmbeatError
from ...formats.recording import Samples
from .examples import Examples
from .features import RHYTHM, WAVEFORM

# Label: (C, σ). Each machine tells its label from all the rest.
_RHYTHMS = {"AFIB": (1, 0.5), "AFL": (1, 1), "B": (1, 1), "N": (3, 0.5), "T": (1, 2)}
_SYMBOLS = dict.fromkeys("ALNRV", (6, 4))
_FINAL = (1, 3)
INPUTS = [RHYTHM] * len(_RHYTHMS) + [WAVEFORM] * len(_SYMBOLS)  # of each first-stage machine
_FOLDS = 3
_FEWEST_BEATS = 20
_BATCH = 2000  # bounds the kernel matrix


class Machine(NamedTuple):
    """One SVM. Without support vectors its score is the bias."""

    vectors: Samples
    weights: Samples
    bias: float
    sigma: float

    def score(self, inputs: Samples) -> Samples:
        """Return a value for each row; above zero means the machine's label."""
        scores = np.full(len(inputs), float(self.bias))
        for start in range(0, len(inputs) if len(self.weights) else 0, _BATCH):
            rows = slice(start, start + _BATCH)
            scores[rows] += (
                rbf_kernel(inputs[rows], self.vectors, 0.5 / self.sigma**2) @ self.weights
            )
        return scores


class Model(NamedTuple):
    """The whole classifier. Features are z-scored by `mean` and `sd`."""

    mean: Samples
    sd: Samples
    first: list[Machine]
    af: Machine
    nsr: Machine

    def scores(self, features: Samples) -> tuple[Samples, Samples]:
        """Return each beat's scores for AF and for normal sinus rhythm."""
        opinions = _opinions(self.first, (features - self.mean) / self.sd)
        return self.af.score(opinions), self.nsr.score(opinions)

    def rhythm_score(self, features: Samples) -> Samples:
        """Return the first stage's score for AF, which rests on RR intervals alone."""
        return self.first[0].score(((features - self.mean) / self.sd)[:, RHYTHM])


def train(examples: Examples, groups: NDArray[Any] | None = None) -> Model:
    """Train on every example, with rare labels weighted up.

    Stage two learns from stage one's scores on groups that it had not seen: by default patients.
    """
    groups = examples.patients if groups is None else groups
    for label in ("AFIB", "N"):
        if np.sum(examples.rhythms == label) < _FEWEST_BEATS:
            raise AmbeatError(
                f"under {_FEWEST_BEATS} training beats have the rhythm label ({label}; "
                "give a database with both AF and sinus rhythm, such as mitdb, or more beats"
            )
    if len(set(groups)) < _FOLDS:
        raise AmbeatError(f"training needs {_FOLDS} patients or more; give a larger database")
    mean, sd = examples.features.mean(axis=0), examples.features.std(axis=0)
    sd[sd == 0] = 1
    scaled = examples._replace(features=(examples.features - mean) / sd)
    opinions = np.empty((len(groups), len(INPUTS)))
    for seen, unseen in GroupKFold(_FOLDS).split(opinions, groups=groups):
        opinions[unseen] = _opinions(_first_stage(scaled.take(seen)), scaled.features[unseen])
    af, nsr = (_fit(opinions, examples.rhythms == label, *_FINAL) for label in ("AFIB", "N"))
    return Model(mean, sd, _first_stage(scaled), af, nsr)


def _first_stage(scaled: Examples) -> list[Machine]:
    rhythm, waveform = scaled.features[:, RHYTHM], scaled.features[:, WAVEFORM]
    return [
        *(_fit(rhythm, scaled.rhythms == label, *tuning) for label, tuning in _RHYTHMS.items()),
        *(_fit(waveform, scaled.symbols == label, *tuning) for label, tuning in _SYMBOLS.items()),
    ]


def _opinions(machines: list[Machine], scaled: Samples) -> Samples:
    pairs = zip(machines, INPUTS, strict=True)
    return np.column_stack([machine.score(scaled[:, inputs]) for machine, inputs in pairs])


def _fit(inputs: Samples, truth: NDArray[np.bool_], penalty: float, sigma: float) -> Machine:
    if truth.all() or not truth.any():
        return Machine(inputs[:0], np.empty(0), 1.0 if truth.any() else -1.0, sigma)
    gamma: Any = 0.5 / sigma**2
    fitted: Any = SVC(C=penalty, gamma=gamma, class_weight="balanced").fit(inputs, truth)
    return Machine(
        fitted.support_vectors_, fitted.dual_coef_[0], float(fitted.intercept_[0]), sigma
    )
