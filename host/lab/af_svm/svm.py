"""Twelve Gaussian SVMs in two stages. Those for AF and sinus rhythm tune their own C and σ."""

from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC

from ...common.errors import AmbeatError
from ...formats.recording import Samples
from .examples import Examples
from .features import RHYTHM, WAVEFORM, runs

Tuning = tuple[float, float]  # C and σ

# The thesis's tuning of each label. Each machine tells its label from all the rest.
_RHYTHMS = {"AFIB": (1, 0.5), "AFL": (1, 1), "B": (1, 1), "N": (3, 0.5), "T": (1, 2)}
_SYMBOLS = dict.fromkeys("ALNRV", (6, 4))
_FINAL = (1, 3)
INPUTS = [RHYTHM] * len(_RHYTHMS) + [WAVEFORM] * len(_SYMBOLS)  # of each first-stage machine
_CALLED = ("AFIB", "N")  # the labels of the two final machines
_TRIED = list(product((1, 10), (8, 4, 2, 1)))  # times his C and σ; a tie goes to the smoothest
_TUNING_BEATS = 2000
_SPAN_BEATS = 31  # about the 30 s that an episode of AF lasts by definition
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
    span_beats: int  # over which the final scores are averaged

    def scores(self, features: Samples) -> tuple[Samples, Samples]:
        """Return each beat's scores for AF and for normal sinus rhythm."""
        opinions = _opinions(self.first, (features - self.mean) / self.sd)
        return self.af.score(opinions), self.nsr.score(opinions)

    def scores_in_context(self, features: Samples) -> Samples:
        """Return both `scores` of consecutive beats, each averaged with its neighbours'.

        A row of NaN features scores NaN, and no average reaches across it.
        """
        scores = np.full((2, len(features)), np.nan)
        for start, stop in runs(np.isfinite(features.sum(axis=1))):
            alone = self.scores(features[start:stop])
            scores[:, start:stop] = uniform_filter1d(alone, self.span_beats, axis=1)
        return scores

    def rhythm_score(self, features: Samples) -> Samples:
        """Return the first stage's score for AF, which rests on RR intervals alone."""
        return self.first[0].score(((features - self.mean) / self.sd)[:, RHYTHM])


def train(examples: Examples, groups: NDArray[Any] | None = None) -> Model:
    """Train on every example, with rare labels weighted up.

    Tuning is judged on groups that a machine had not seen, by default patients, and stage two
    learns from stage one's scores on such groups.
    """
    groups = examples.patients if groups is None else groups
    for label in _CALLED:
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
    folds = _folds(examples.rhythms == "AFIB", groups)
    tunings = _RHYTHMS | {
        label: _tuned(scaled.features[:, RHYTHM], scaled.rhythms == label, folds, _RHYTHMS[label])
        for label in _CALLED
    }
    opinions = np.empty((len(groups), len(INPUTS)))
    for unseen in (folds == fold for fold in range(_FOLDS)):
        machines = _first_stage(scaled.take(~unseen), tunings)
        opinions[unseen] = _opinions(machines, scaled.features[unseen])
    af, nsr = (
        _fit(opinions, truth, *_tuned(opinions, truth, folds, _FINAL))
        for truth in (examples.rhythms == label for label in _CALLED)
    )
    return Model(mean, sd, _first_stage(scaled, tunings), af, nsr, _SPAN_BEATS)


def _folds(af: NDArray[np.bool_], groups: NDArray[Any]) -> NDArray[np.intp]:
    """Deal the groups out in order of their AF, so that every fold has some if it can."""
    group = np.unique(groups, return_inverse=True)[1]
    return np.argsort(np.argsort(-np.bincount(group, af), kind="stable"))[group] % _FOLDS


def _tuned(
    inputs: Samples, truth: NDArray[np.bool_], folds: NDArray[np.intp], his: Tuning
) -> Tuning:
    """Return the tuning with the best sum of sensitivity and specificity on unseen folds."""
    # Each class keeps its share of the beats, and at least one.
    stride = -(-len(truth) // _TUNING_BEATS)
    rows = np.concatenate([np.flatnonzero(side)[::stride] for side in (truth, ~truth)])
    inputs, truth, folds = inputs[rows], truth[rows], folds[rows]

    def merit(tuning: Tuning) -> float:
        calls = np.empty(len(truth), bool)
        for unseen in (folds == fold for fold in range(_FOLDS)):
            calls[unseen] = _fit(inputs[~unseen], truth[~unseen], *tuning).score(inputs[unseen]) > 0
        return float(calls[truth].mean() - calls[~truth].mean())

    return max(((his[0] * penalty, his[1] * sigma) for penalty, sigma in _TRIED), key=merit)


def _first_stage(scaled: Examples, tunings: Mapping[str, Tuning]) -> list[Machine]:
    rhythm, waveform = scaled.features[:, RHYTHM], scaled.features[:, WAVEFORM]
    return [
        *(_fit(rhythm, scaled.rhythms == label, *tuning) for label, tuning in tunings.items()),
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
