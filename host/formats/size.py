"""What the size of a signal says about its unit. A wrong unit can look like asystole."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common.errors import AmbeatError
from .recording import Recording, Samples, note

_WINDOWS = 200
_LARGEST_MV = 20  # beyond any QRS complex on the skin
_LARGEST_STATED_MV = 100  # leaves room for pacing and motion
_LARGEST_WHOLE_MV = 4  # nobody stores an ECG in whole mV
_SMALLEST_MV = 0.1  # a smaller swing is no heartbeat
_LARGEST_V = _LARGEST_MV / 1000
_SPIKY = 6  # kurtosis of the slope; Gaussian noise has 3, hum 1.5
_FEWEST_LEVELS = 10  # rare flips of the last bit are spiky too


def in_mv(recording: Recording, unitless: Sequence[int]) -> Recording:
    """Settle the unit of the leads that state none, and warn if the others' is implausible."""
    size = round(2 * recording.fs)  # holds a beat, down to 30 bpm
    starts = range(0, recording.length, max(size, recording.length // _WINDOWS))
    frames = [recording.samples_mv(start, start + size) for start in starts]
    leads = []
    for lead, name in enumerate(recording.leads):
        pieces = [piece[~np.isnan(piece[:, lead]), lead] for piece in frames]
        leads.append([piece for piece in pieces if len(piece) and np.ptp(piece)])
        swing = _swing(leads[lead])
        too_small = swing < _LARGEST_V and _has_beats(leads[lead])
        if lead not in unitless and (too_small or swing > _LARGEST_STATED_MV):
            problem = f"{name} swings by {swing:.2g} mV in the unit that the file states"
            note(recording.source, f"{problem}; if that is wrong, give --gain")
    if not unitless:
        return recording
    if not _is_volts(recording.source, max((leads[lead] for lead in unitless), key=_swing)):
        note(recording.source, "states no unit; read as mV (--gain overrules)")
        return recording
    note(recording.source, "states no unit; read as volts, the only one that fits its beats")
    scales = [1000 if lead in unitless else 1 for lead in range(len(leads))]
    return replace(recording, load=lambda a, b: recording.load(a, b) * scales, signals=())


def _is_volts(source: str, pieces: list[Samples]) -> bool:
    if not pieces:
        return False  # a constant is flat in every unit
    swing, largest = _swing(pieces), max(np.ptp(piece) for piece in pieces)
    whole = all((piece == np.rint(piece)).all() for piece in pieces)
    if swing > _LARGEST_MV or (whole and largest > _LARGEST_WHOLE_MV):
        raise AmbeatError(
            f"{source}: states no unit, and swings by {swing:.0f}, as converter counts or µV do; "
            "give the file's units per mV with --gain (1000 for µV)"
        )
    if swing >= _SMALLEST_MV:
        return False
    beats = _has_beats(pieces)
    if beats and swing < _LARGEST_V:
        return True
    if beats or (swing < _LARGEST_V and largest < _SMALLEST_MV):
        raise AmbeatError(
            f"{source}: states no unit, and swings by only {swing:.2g}; "
            "give --gain 0.001 if it is in volts, or --gain 1 if it is a flat line in mV"
        )
    return False


def _swing(pieces: list[Samples]) -> float:
    return float(np.median([np.ptp(piece) for piece in pieces])) if pieces else 0.0


def _has_beats(pieces: list[Samples]) -> bool:
    """Tell whether a third of the pieces hold brief, steep deflections, at whatever scale."""
    spiky = 0
    for piece in pieces:
        lag = max(1, len(piece) // 100)  # 20 ms, the rise of a QRS complex
        slope = (piece[lag:] - piece[:-lag]) / np.ptp(piece)
        if len(np.unique(piece)) >= _FEWEST_LEVELS:
            spiky += np.mean(slope**4) > _SPIKY * np.mean(slope**2) ** 2
    return bool(3 * spiky > len(pieces))
