"""Ranking reference waves against a query, and carrying their marks over to it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...formats.recording import Samples
from . import beats
from .beats import Piece, Window
from .warp import warp

_RATE_WEIGHT, _PADDING_WEIGHT, _PRD_WEIGHT = 0.333, 0.833, 1.0  # Shorten's
_PADDING_REACH = 6
_SHORTLIST = 16  # references that are warped; it bounds the cost of a beat
_VOTERS = 7
_TOLL = 0.1  # without it the path wanders wherever the signal is flat, as it is at each limit
_OUTLINE = np.linspace(0, 1, 48)


class Reference(NamedTuple):
    """A marked beat. `marks` are places in its window, in the order of `Limits`, or NaN."""

    window: Window
    marks: Samples
    subject: str


class _Entry(NamedTuple):
    shape: Samples
    marks: Samples
    bpm: float
    qrs_class: int
    owner: int


class _Shelf:
    """The references for one piece of the beat."""

    def __init__(self, entries: list[_Entry]) -> None:
        self._entries = entries
        self._outlines = np.array([_outline(entry.shape) for entry in entries])
        self._lengths = np.array([len(entry.shape) for entry in entries])
        self._classes = np.array([entry.qrs_class for entry in entries])
        self._owners = np.array([entry.owner for entry in entries], int)

    def marks(
        self, piece: Piece | None, bpm: float, usable: np.ndarray, qrs_class: int | None = None
    ) -> Samples | float:
        """Return the median of the best references' marks, as places in the query's window."""
        choice = usable[self._owners]
        if piece is None or not choice.any():
            return np.nan
        if (choice & (self._classes == qrs_class)).sum() >= _VOTERS:
            choice &= self._classes == qrs_class
        unlike = ((self._outlines - _outline(piece.shape)) ** 2).mean(axis=1)
        unlike += 0.1 * np.log(self._lengths / len(piece.shape)) ** 2
        nearest = np.flatnonzero(choice)[np.argsort(unlike[choice])[:_SHORTLIST]]
        matches = [_match(piece.shape, bpm, self._entries[index]) for index in nearest]
        features = np.array([match[1] for match in matches])
        features /= np.maximum(features.max(axis=0), 1e-9)
        ranks = np.argsort(features @ (_RATE_WEIGHT, _PADDING_WEIGHT, _PRD_WEIGHT))
        votes = np.ma.masked_invalid([matches[rank][0] for rank in ranks[:_VOTERS]])
        return piece.start + np.ma.filled(np.ma.median(votes, axis=0), np.nan)


class Library:
    """Reference beats, cut into P, QRS upslope, QRS downslope and T."""

    def __init__(self, references: Sequence[Reference]) -> None:
        self._count = len(references)
        shelves: list[list[_Entry]] = [[], [], [], []]
        for owner, (window, marks, _) in enumerate(references):
            if np.isnan(marks[[3, 5]]).any():
                continue
            up, down = beats.slopes(window)
            pieces = beats.p_piece(window, marks[3]), up, down, beats.t_piece(window, marks[5])
            own_marks = marks[:3], marks[3:4], marks[5:6], marks[6:]
            kind = beats.qrs_class(up, down)
            for shelf, piece, own in zip(shelves, pieces, own_marks, strict=True):
                if piece is None or np.isnan(own[-1]):
                    continue
                places = own - piece.start
                if np.nanmin(places) > -3 and np.nanmax(places) < len(piece.shape) + 2:
                    places = np.clip(places, 0, len(piece.shape) - 1)
                    shelf.append(_Entry(piece.shape, places, _bpm(window), kind, owner))
        self._p, self._up, self._down, self._t = map(_Shelf, shelves)

    def marks(self, window: Window, usable: np.ndarray | None = None) -> Samples:
        """Return a beat's nine marks as places in its window, with NaN for those not found.

        `usable` says of each reference whether it may be used.
        """
        usable = np.ones(self._count, bool) if usable is None else usable
        marks, bpm = np.full(9, np.nan), _bpm(window)
        up, down = beats.slopes(window)
        kind = beats.qrs_class(up, down)
        marks[3:4] = self._up.marks(up, bpm, usable, kind)
        marks[4] = beats.APEX
        marks[5:6] = self._down.marks(down, bpm, usable, kind)
        if np.isfinite(marks[3]):
            marks[:3] = self._p.marks(beats.p_piece(window, marks[3]), bpm, usable)
        if np.isfinite(marks[5]):
            marks[6:] = self._t.marks(beats.t_piece(window, marks[5]), bpm, usable)
        # Not every reference has every mark, so their medians can cross.
        return np.where(np.isnan(marks), np.nan, np.fmax.accumulate(marks))


def _match(query: Samples, bpm: float, entry: _Entry) -> tuple[list[float], list[float]]:
    """Return the carried marks, and the difference in rate, the padding and the PRD."""
    first, last, cost = warp(query, entry.shape, _TOLL)
    marks, padding = [], 0
    for mark in entry.marks.tolist():
        if np.isnan(mark):
            marks.append(mark)
            continue
        at = round(mark)
        low, high = max(at - _PADDING_REACH, 0), min(at + _PADDING_REACH, len(first) - 1)
        # A sample is padding if the path reaches it by a step that is not diagonal.
        diagonals = np.count_nonzero(first[low + 1 : high + 1] - last[low:high])
        padding += (high - low) + (last[high] - first[low]) - 2 * diagonals
        marks.append((first[at] + last[at]) / 2)
    return marks, [abs(bpm - entry.bpm), padding, (cost / float(entry.shape @ entry.shape)) ** 0.5]


def _outline(shape: Samples) -> Samples:
    return np.interp(_OUTLINE * (len(shape) - 1), np.arange(len(shape)), shape)


def _bpm(window: Window) -> float:
    return 60 * beats.RATE_HZ / max(window.rr_before, 1)
