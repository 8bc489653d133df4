"""Columns of numbers in CSV or plain text. What is assumed is said; what is ambiguous, refused."""

import csv
import tempfile
import weakref
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from threading import Lock
from typing import IO

import numpy as np

from ...common.errors import AmbeatError
from ..channels import Channel, is_ecg_name, mv_per_unit, pick, unit_scale
from ..gaps import spread
from ..recording import Recording, Samples, check_rate, note
from ..size import in_mv
from .clock import find_clocks, measure, rate_of, unwrapped
from .lines import batches
from .rows import numbers
from .table import Table

_NO_RATE = "the file does not state its sampling rate; give it with --fs"


def read(
    source: str, path: Path, channel: Channel, fs: float | None, gain: float | None
) -> Recording:
    """Parse a file once, into a temporary one that can be read from any place."""
    try:
        with closing(batches(source, path)) as lines:
            return _read(Table(source, lines), path, channel, fs, gain)
    except csv.Error as error:
        raise AmbeatError(f"{source}: not a table ({error}); give one row a sample") from error


def _read(
    table: Table, path: Path, channel: Channel, fs: float | None, gain: float | None
) -> Recording:
    source, stated = table.source, table.preamble
    clocks = find_clocks(table.names, table.units, table.stamped, table.preview)
    signals = [c for c in range(table.width) if all(c != clock.column for clock in clocks)]
    names = [table.names[column] or str(index) for index, column in enumerate(signals)]
    units = [table.units[column] or stated.unit for column in signals]
    usable = [
        table.numeric[column] and bool(gain or not unit or mv_per_unit(unit))
        for column, unit in zip(signals, units, strict=True)
    ]
    if stated.sensors:
        ecg = [is_ecg_name(stated.sensors.get(name, "")) for name in names]
        usable = ecg if any(ecg) else [stated.sensors.get(name) == "RAW" for name in names]
    picked = pick(source, names, usable, channel)
    leads = tuple(names[index] for index in picked)
    counts = [stated.counts.get(name, (None, 0)) for name in leads]
    scales = [
        unit_scale(source, names[index], units[index], gain or per_mv)
        for index, (per_mv, _) in zip(picked, counts, strict=True)
    ]
    zeros = np.array([zero for _, zero in counts])
    clock = clocks[0] if clocks else None
    rate = stated.fs if fs is None else fs
    if rate is not None:
        check_rate(source, rate)
    elif clock is None or clock.counts:
        raise AmbeatError(f"{source}: {_NO_RATE}")

    columns = [signals[index] for index in picked]
    chunks = numbers(table, columns, clock.column if clock else None)
    spool = _Spool(unwrapped(chunks, clock) if clock else chunks, len(columns) + bool(clock))

    def load_rows(start: int, stop: int) -> Samples:
        return (spool.load(start, stop)[:, : len(picked)] - zeros) * scales

    load, length = load_rows, spool.rows
    if clock and spool.rows > 1:
        timing = measure(source, lambda start, stop: spool.load(start, stop)[:, -1], spool.rows)
        shown = rate_of(source, clock, timing) if rate is None or clock.unit_s else None
        if rate and shown and abs(shown / rate - 1) > 0.01 + timing.doubt:
            note(source, f"read at {rate:g} Hz, though its times show {shown:g} Hz")
        rate = rate or shown
        if rate and timing.lost:
            step = 1 / (shown * clock.unit_s) if shown and clock.unit_s else timing.step
            missing = np.rint(np.array(timing.lost) / step)
            load, length = spread(source, load_rows, spool.rows, timing.before, missing, rate)
            seconds = missing.sum() / rate
            note(source, f"{len(missing)} jump(s) in time, {seconds:.6g} s in all, are gaps")
    if rate is None:
        raise AmbeatError(f"{source}: {_NO_RATE}")

    recording = Recording(source, rate, length, leads, load, (path,))
    if gain:
        return recording
    if any(per_mv for per_mv, _ in counts):
        note(source, "counts are scaled as for the maker's standard ECG sensor (--gain overrules)")
    unitless = [lead for lead, i in enumerate(picked) if not units[i] and not counts[lead][0]]
    return in_mv(recording, unitless)


class _Spool:
    """Rows of numbers, kept on disk so that a day's recording takes little memory."""

    def __init__(self, chunks: Iterable[Samples], width: int) -> None:
        self._file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115 (lives as long as self)
        weakref.finalize(self, self._file.close)
        self._lock = Lock()  # threads share the file's position
        self._width = width
        self.rows = 0
        for chunk in chunks:
            self._file.write(chunk.tobytes())
            self.rows += len(chunk)

    def load(self, start: int, stop: int) -> Samples:
        with self._lock:
            self._file.seek(8 * self._width * start)
            data = self._file.read(8 * self._width * (stop - start))
        return np.frombuffer(data).reshape(-1, self._width)
