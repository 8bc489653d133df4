"""Writing EDF+, whose samples have 16 bits, and whose scales have eight characters."""

import math
import warnings
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import edfio
import numpy as np
from ambeat_core.samples import LEAD_OFF, MISSING
from numpy.typing import NDArray

from ..errors import AmbeatError
from .amb import AmbFile
from .channels import ascii_label
from .digital import Digital
from .recording import Recording, Signal
from .stretches import extremes, stretches

_LOWEST, _HIGHEST = -32768, 32767
_YEARS = range(1985, 2085)
_NUDGE = 1e-9  # edfio rounds a limit outwards, and must not do so for a float's last bit


def write(recording: Recording, stored: Digital, path: Path) -> None:
    """Write the leads, with gaps and any stored events as annotations."""
    rate = Fraction(recording.fs).limit_denominator(100)  # samples in a record, over its seconds
    if not math.isclose(rate, recording.fs, rel_tol=1e-8):
        warnings.warn(f"EDF holds the rate as {float(rate):.10g} Hz", stacklevel=2)
    padded = -(-recording.length // rate.numerator) * rate.numerator
    values = np.full((len(stored.signals), padded), _LOWEST, np.int16)
    lows, highs = extremes(stored, recording.length)
    scales = [_Scale(*lead) for lead in zip(stored.signals, lows, highs, strict=True)]
    for start, frames in stretches(stored, recording.length):
        for row, scale, column in zip(values, scales, frames.T, strict=True):
            row[start : start + len(column)] = scale.digital(column)
    signals = []
    for row, scale in zip(values, scales, strict=True):
        row[recording.length :] = scale.lowest
        signals.append(scale.signal(row, float(rate)))

    notes = [*_gaps(stored, recording.length), *_events(recording)]
    if padded > recording.length:
        notes.append((recording.length, padded, "padding"))
    started = stored.started if stored.started and stored.started.year in _YEARS else None
    edfio.Edf(
        signals,
        recording=edfio.Recording(startdate=started.date() if started else None),
        starttime=stored.started.time() if stored.started else None,
        data_record_duration=rate.denominator,
        annotations=[
            edfio.EdfAnnotation(
                round(start / float(rate), 6),
                None if stop is None else round((stop - start) / float(rate), 6),
                _printable(text),
            )
            for start, stop, text in notes
        ],
    ).write(path)


class _Scale:
    """Fits a lead into 16 bits. The digital minimum is kept for gaps."""

    def __init__(self, signal: Signal, low: int, high: int) -> None:
        self._signal = signal
        self._step, self._shift = 1, 0
        if low <= _LOWEST or high > _HIGHEST:
            self._step = max(1, math.ceil((high - low) / (_HIGHEST - _LOWEST - 3)))
            self._shift = (low + high) // 2
        first, last = self._scaled(np.array([low, high])).tolist()
        self.lowest, self._bottom, under = self._limit(np.arange(_LOWEST, first))
        self._highest, self._top, over = self._limit(np.arange(_HIGHEST, last - 1, -1))
        error = max(under, over) + self._step // 2
        if error > 0.01:
            warnings.warn(
                f"EDF cannot hold {signal.name} exactly, and is off by up to "
                f"{error / abs(signal.gain):.2g} {signal.unit}; convert to .hea to keep every value",
                stacklevel=2,
            )

    def digital(self, column: NDArray[np.integer]) -> NDArray[np.integer]:
        return np.where(column > MISSING, self._scaled(column), self.lowest)

    def signal(self, row: NDArray[np.int16], fs: float) -> edfio.EdfSignal:
        name = self._signal.name
        label = ascii_label(name)
        if label != name:
            warnings.warn(f"EDF holds the name {_printable(name)} as {label}", stacklevel=2)
        return edfio.EdfSignal.from_digital(
            row,
            fs,
            label=label,
            physical_dimension=ascii_label(self._signal.unit)[:8],
            physical_range=(self._bottom + _NUDGE, self._top - _NUDGE),
            digital_range=(self.lowest, self._highest),
        )

    def _scaled(self, values: NDArray[np.integer]) -> NDArray[np.integer]:
        return (values - self._shift + self._step // 2) // self._step

    def _limit(self, candidates: NDArray[np.integer]) -> tuple[int, float, float]:
        """Return the first digital value whose level prints best, that level, and its error."""
        signal = self._signal
        levels = (candidates * self._step + self._shift - signal.baseline) / signal.gain
        digits = np.floor(np.log10(np.maximum(np.abs(levels), 1))) + 1 + (levels < 0)
        scale = 10 ** np.clip(7 - digits, 0, 4)  # smaller numbers would print with an exponent
        printed = np.rint(levels * scale) / scale
        errors = np.where(digits > 8, np.inf, np.abs((printed - levels) * signal.gain))
        best = int(np.round(errors, 7).argmin())
        if digits[best] > 8:
            raise AmbeatError(f"the levels of {signal.name} are too large for EDF; check its gain")
        return int(candidates[best]), float(printed[best]), float(errors[best])


def _gaps(stored: Digital, length: int) -> Iterator[tuple[int, int, str]]:
    edges: dict[tuple[int, int], list[int]] = {}
    for start, frames in stretches(stored, length):
        for lead, column in enumerate(frames.T):
            for mark in (MISSING, LEAD_OFF):
                known = edges.setdefault((lead, mark), [])
                changes = np.diff(column == mark, prepend=bool(len(known) % 2))
                known += (start + np.flatnonzero(changes)).tolist()
    for (lead, mark), known in edges.items():
        text = f"{'gap' if mark == MISSING else 'lead off'} {stored.signals[lead].name}"
        for start, stop in zip(known[::2], [*known[1::2], length], strict=False):
            yield start, stop, text


def _events(recording: Recording) -> Iterator[tuple[int, int | None, str]]:
    if not recording.files or recording.files[0].suffix.lower() != ".amb":
        return
    beats, episodes, alarms, buttons = AmbFile(recording.files[0], recording.source).events()
    yield from ((beat.sample, None, f"beat {beat.label}") for beat in beats)
    yield from ((frame, None, "button") for frame in buttons)
    spans = [(episode, f"episode {episode.kind}") for episode in episodes]
    spans += [(alarm, f"alarm {alarm.kind} ({alarm.priority})") for alarm in alarms]
    for span, text in spans:
        yield span.start, max(span.start, recording.length if span.end is None else span.end), text


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
