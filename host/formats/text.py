"""Columns of numbers in CSV or plain text. Whatever is ambiguous is refused, never guessed."""

import math
import re
import tempfile
import warnings
import weakref
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from ..errors import AmbeatError
from .channels import Channel, mv_per_unit, pick
from .recording import Recording, Samples
from .text_table import Table, open_table

_CHUNK_ROWS = 1 << 16
_TIME_NAME = re.compile(
    r"(elapsed.?)?(time(stamp)?|t|s|sec(ond)?s?|ms|millis|sample(.?(#|no|number|index))?|index|n)",
    re.IGNORECASE,
)
_SECONDS_PER_UNIT = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6}
_LARGEST_ECG_MV = 50  # a typical swing above this is converter counts or µV
_SMALLEST_ECG_MV = 0.02  # and below this, volts or no heartbeat


def read(
    source: str, path: Path, channel: Channel, fs: float | None, gain: float | None
) -> Recording:
    """Parse a file once, into a temporary one that can be read from any place."""
    with open_table(source, path) as table:
        clock = _clock_column(table)
        signals = [column for column in range(table.width) if column != clock]
        names = [table.names[column] or str(index) for index, column in enumerate(signals)]
        units = [table.units[column] for column in signals]
        usable = [
            table.numeric[column] and bool(gain or not unit or mv_per_unit(unit))
            for column, unit in zip(signals, units, strict=True)
        ]
        picked = pick(source, names, usable, channel)
        scales = [_scale(source, names[index], units[index], gain) for index in picked]
        if clock is not None and not table.numeric[clock]:
            raise AmbeatError(f"{source}: the times are not plain numbers; give them in seconds")
        columns = [signals[index] for index in picked] + ([] if clock is None else [clock])
        spool = _Spool(table.numbers(columns, timed=clock is not None), len(columns))

    if clock is not None:
        step = _even_step(source, spool)
        unit = (table.units[clock] or table.names[clock]).lower()
        if fs is None and step and unit in _SECONDS_PER_UNIT:
            fs = _rate(step * _SECONDS_PER_UNIT[unit], spool.rows)
    if fs is None:
        raise AmbeatError(f"{source}: the file does not state its sampling rate; give it with --fs")

    def load(start: int, stop: int) -> Samples:
        return spool.load(start, stop)[:, : len(picked)] * scales

    leads = tuple(names[index] for index in picked)
    recording = Recording(source, fs, spool.rows, leads, load, (path,))
    if gain is None:
        _check_size(recording, [lead for lead, index in enumerate(picked) if not units[index]])
    return recording


class _Spool:
    """Rows of numbers, kept on disk so that a day's recording takes little memory."""

    def __init__(self, rows: Iterable[list[float]], width: int) -> None:
        self._file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115 (lives as long as self)
        weakref.finalize(self, self._file.close)
        self._width = width
        self.rows = 0
        for row in rows:
            self._file.write(array("d", row))
            self.rows += 1

    def load(self, start: int, stop: int) -> Samples:
        self._file.seek(8 * self._width * start)
        data = self._file.read(8 * self._width * (stop - start))
        return np.frombuffer(data).reshape(-1, self._width)

    def last_column(self) -> Iterator[Samples]:
        """Yield its values in chunks that overlap by one row."""
        for start in range(0, self.rows - 1, _CHUNK_ROWS):
            yield self.load(start, start + _CHUNK_ROWS + 1)[:, -1]


def _clock_column(table: Table) -> int | None:
    """Find the column of times or sample numbers: by its name, or as a first one that only rises."""
    if table.width == 1:
        return None
    for column, name in enumerate(table.names):
        if _TIME_NAME.fullmatch(name) and not mv_per_unit(table.units[column]):
            return column
    first = table.preview[:, 0]
    first = first[~np.isnan(first)]
    if len(first) > 1 and (np.diff(first) >= 0).all() and np.mean(np.diff(first) > 0) > 0.05:
        return 0
    return None


def _even_step(source: str, spool: _Spool) -> float:
    """Return the clock's mean step. Dropped rows would close up a gap, so they are refused."""
    if spool.rows < 2:
        return 0.0
    first, last = (spool.load(row, row + 1)[0, -1] for row in (0, spool.rows - 1))
    step = (last - first) / (spool.rows - 1)
    worst_error, worst_time = 0.0, first
    for times in spool.last_column():
        errors = np.nan_to_num(np.abs(np.diff(times) - step), nan=math.inf)
        if errors.max() > worst_error:
            worst_error, worst_time = errors.max(), times[errors.argmax()]
    if not worst_error < 0.9 * step:  # leaves room for times that were rounded when printed
        raise AmbeatError(
            f"{source}: the times do not rise evenly after {worst_time:.10g}; "
            "give every sample a row, with nan where it is missing, or remove the time column"
        )
    return float(step)


def _rate(step_s: float, rows: int) -> float:
    """Return the rate; a whole number if that moves the last sample by under half a sample."""
    fs = 1 / step_s
    return float(round(fs)) if abs(round(fs) - fs) * rows / fs < 0.5 else round(fs, 6)


def _scale(source: str, name: str, unit: str, gain: float | None) -> float:
    scale = 1 / gain if gain else mv_per_unit(unit or "mV")
    if scale is None:
        raise AmbeatError(
            f"{source}: channel {name} is in {unit}, not a voltage; pick another, or give --gain"
        )
    return scale


def _check_size(recording: Recording, unitless_leads: list[int]) -> None:
    """Values without a unit are taken for mV only if an ECG could be that size."""
    window = round(2 * recording.fs)  # holds a beat, down to 30 bpm
    starts = range(0, recording.length, max(window, recording.length // 100))
    for lead in unitless_leads:
        pieces = (recording.samples_mv(start, start + window)[:, lead] for start in starts)
        swings = [np.nanmax(p) - np.nanmin(p) for p in pieces if not np.isnan(p).all()]
        swings = [swing for swing in swings if swing]
        if swings and np.median(swings) > _LARGEST_ECG_MV:
            raise AmbeatError(
                f"{recording.source}: the values swing by {np.median(swings):.0f}, too much for "
                "mV; give the file's units per mV with --gain (1000 for µV)"
            )
        if swings and np.median(swings) < _SMALLEST_ECG_MV:
            warnings.warn(
                f"{recording.source}: read as mV, channel {recording.leads[lead]} is almost flat; "
                "if it is in volts, give --gain 0.001",
                stacklevel=2,
            )
