"""Sort beats into families of one class, shape and prematurity, by bisecting k-means."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .beats import Beats, Places

MOST_FAMILIES = 30

_CLASSES = "NVSFQ"  # the order in which their families are numbered
_FITTED_BEATS = 4000  # a larger family is split by a sample of its beats
_ROUNDS = 8
_BEATS_A_PART = 50_000
_LEAST_DISTANCE = 0.15  # between two halves; nearer ones look alike to the eye

Points = NDArray[Any]


def sorted_into_families(beats: Beats, points: Points) -> NDArray[np.int16]:
    """Return each beat's family. They count from 1, by class and then from the largest."""
    kinds = [
        (beats["label"] == label) & (beats["paced"] == paced)
        for label in _CLASSES
        for paced in (False, True)
    ]
    families = [
        _Family(kind, np.flatnonzero(own), points) for kind, own in enumerate(kinds) if own.any()
    ]
    while 0 < len(families) < MOST_FAMILIES:
        widest = max(families, key=lambda family: family.gain)
        if not widest.gain:
            break
        families.remove(widest)
        halves = widest.members[widest.half], widest.members[~widest.half]
        families += [_Family(widest.kind, members, points) for members in halves]
    numbers = np.zeros(len(beats), np.int16)
    families.sort(key=lambda family: (family.kind, -len(family.members)))
    for number, family in enumerate(families, 1):
        numbers[family.members] = number
    return numbers


def smaller_half(points: Points) -> NDArray[np.bool_]:
    """Split points in two, and mark the smaller part. None is marked if all are the same."""
    half = _Family(0, np.arange(len(points)), points).half
    return ~half if 2 * half.sum() > len(half) else half


class _Family:
    """Some beats, the best way to split them, and the squared distance which that would save."""

    def __init__(self, kind: int, members: Places, points: Points) -> None:
        self.kind, self.members = kind, members
        self.half, self.gain = np.zeros(len(members), bool), 0.0
        sample = points[members[:: 1 + len(members) // _FITTED_BEATS]].astype(np.float32)
        if (means := _two_means(sample)) is None:
            return
        first, second = means
        parts = np.array_split(members, 1 + len(members) // _BEATS_A_PART)
        self.half = np.concatenate([_nearer(first, second, points[part]) for part in parts])
        distance, share = np.linalg.norm(first - second), self.half.mean()
        if distance >= _LEAST_DISTANCE:
            self.gain = float(len(members) * share * (1 - share) * distance**2)


def _nearer(first: Points, second: Points, points: Points) -> NDArray[np.bool_]:
    return points.astype(np.float32) @ (first - second) > (first @ first - second @ second) / 2


def _two_means(points: Points) -> tuple[Points, Points] | None:
    """Start from the two sides of the direction in which the points spread most."""
    if len(points) < 2:
        return None
    centred = points - points.mean(axis=0)
    half = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1] > 0
    means = None
    for _ in range(_ROUNDS):
        if half.all() or not half.any():
            break
        means = points[half].mean(axis=0), points[~half].mean(axis=0)
        half = _nearer(*means, points)
    return means
