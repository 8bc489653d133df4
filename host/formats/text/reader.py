"""Columns of numbers in CSV or plain text."""

import csv
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from ...common.errors import AmbeatError
from ..channels import Channel
from ..columns import Columns, as_recording
from ..recording import Recording
from .lines import batches
from .rows import numbers
from .table import Table


def read(
    source: str, path: Path, channel: Channel, fs: float | None, gain: float | None
) -> Recording:
    """Parse the file once."""
    try:
        with closing(batches(source, path)) as lines:
            return as_recording(columns_of(source, lines), path, channel, fs, gain)
    except csv.Error as error:
        raise AmbeatError(f"{source}: not a table ({error}); give one row a sample") from error


def columns_of(source: str, lines: Iterator[list[str]]) -> Columns:
    """Find the layout of batches of lines."""
    table = Table(source, lines)
    stated = table.preamble
    loose: list[list[int]] = []
    return Columns(
        source, table.names, table.units, table.numeric, table.stamped, table.preview,
        partial(numbers, table, loose), stated.fs, stated.unit, stated.sensors, stated.counts, loose,
    )  # fmt: skip
