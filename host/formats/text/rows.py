"""A table's rows as arrays: by NumPy where a batch is regular, otherwise line by line."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..recording import Samples, note
from .clock import stamp_s
from .table import Table, is_comment

_MOST_BLANKS = 1 << 16  # in one array


def numbers(table: Table, signals: list[int], clock: int | None) -> Iterator[Samples]:
    """Yield rows of `signals` and then `clock`, with NaN for a missing sample."""
    columns = signals if clock is None else [*signals, clock]
    number = table.first_line - 1
    blanks = lost = 0  # empty rows count as samples only once another row follows
    short = None  # and a short row is an error only then
    for lines in table.batches:
        block = None if blanks or short else _regular(table, lines, columns)
        if block is not None and (clock is None or np.isfinite(block[:, -1]).all()):
            number += len(lines)
            yield block
            continue
        rows: list[list[float]] = []
        for line in lines:
            number += 1
            if is_comment(line):
                continue
            cells = table.row(line)
            if not any(cells) and (clock is not None or '"' not in line):
                blanks += clock is None and table.is_lost_sample(line)
                continue
            if short:
                raise short
            if len(cells) != table.width:
                problem = f"has {len(cells)} columns, not {table.width}; correct or delete it"
                short = table.error(number, problem)
                if len(cells) > table.width:
                    raise short
                continue
            lost += blanks
            while blanks:
                count = min(blanks, _MOST_BLANKS)
                yield np.array(rows).reshape(-1, len(columns))
                yield np.full((count, len(columns)), np.nan)
                rows, blanks = [], blanks - count
            rows.append([_value(table, number, cells[c], c, c == clock) for c in columns])
        yield np.array(rows).reshape(-1, len(columns))
    if lost:
        note(table.source, f"{lost} empty row(s) are read as missing samples")
    if short:
        note(table.source, "its last row is cut short and was left out")


def _value(table: Table, number: int, cell: str, column: int, is_time: bool) -> float:
    value = stamp_s(cell) if table.stamped[column] else table.number(cell)
    if is_time and (value is None or not math.isfinite(value)):
        raise table.error(number, f"has the time {cell[:30]!r}; write seconds, or an ISO stamp")
    if value is None:
        raise table.error(number, f"holds {cell[:20]!r}; write a number, or nan if missing")
    return value


def _regular(table: Table, lines: list[str], columns: list[int]) -> Samples | None:
    """Return the batch if every line is a full row of plain cells."""
    text = "\n".join(lines)
    if "#" in text or "%" in text or not text.strip():
        return None
    if table.decimal_comma:
        if "." in text or table.separator == ",":
            return None
        lines = text.replace(",", ".").split("\n")
    if table.separator:
        marks = {line.count(table.separator) for line in lines}
        trailing = marks == {table.width} and all(s.endswith(table.separator) for s in lines)
        if marks != {table.width - 1} and not trailing:
            return None
    elif len(text.split()) != len(lines) * table.width:
        return None
    stamps: Any = {column: stamp_s for column in columns if table.stamped[column]}
    try:
        block = np.loadtxt(
            lines,
            delimiter=table.separator,
            usecols=columns,
            converters=stamps or None,
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except (ValueError, TypeError):
        return None
    return block if len(block) == len(lines) else None
