"""A table's rows as arrays: by NumPy where a batch is regular, otherwise line by line."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..clock import stamp_s
from ..recording import Samples, note
from .sketches import LEAD_OFF
from .table import Table, is_comment

_MOST_BLANKS = 1 << 16  # in one array


def numbers(table: Table, signals: list[int], clock: int | None) -> Iterator[Samples]:
    """Yield rows of `signals` and then `clock`, with NaN for a missing sample."""
    columns = signals if clock is None else [*signals, clock]
    number = table.first_line - 1
    blanks = lost = 0  # empty rows count as samples only once another row follows
    short = None  # and a short row is an error only then
    doubtful = None  # or counts only then, if it holds what is read
    loose = 0
    begun = False
    for lines in table.batches:
        block = None if blanks or short or doubtful else _regular(table, lines, columns)
        if block is not None:
            number += len(lines)
            begun = True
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
            if doubtful:
                rows.append(doubtful)
                doubtful = None
            is_first, begun = not begun, True
            if LEAD_OFF.fullmatch(line):
                loose += 1
                if clock is not None:  # the times tell how long it lasted
                    continue
                cells = [""] * table.width
            if len(cells) < table.least and is_first:
                note(table.source, "its first row is cut short and was left out")
                continue
            if not table.least <= len(cells) <= table.width:
                if table.separator and not blanks and max(columns) < len(cells) < table.width:
                    doubtful = [_value(table, number, cells[c], c, c == clock) for c in columns]
                    continue
                problem = f"has {len(cells)} columns, not {table.width}; correct or delete it"
                short = table.error(number, problem)
                if len(cells) > table.width:
                    raise short
                continue
            cells = table.padded(cells)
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
    if loose:
        note(table.source, f"{loose} row(s) mark a loose lead, and are read as missing samples")
    if short or doubtful:
        note(table.source, "its last row is cut short and was left out")


def _value(table: Table, number: int, cell: str, column: int, is_time: bool) -> float:
    value = stamp_s(cell) if table.stamped[column] else table.number(cell)
    if value is None and table.stamped[column] and math.isnan(table.number(cell) or 0):
        return math.nan
    if is_time and (value is None or math.isinf(value)):
        raise table.error(number, f"has the time {cell[:30]!r}; write seconds, or an ISO stamp")
    if value is None:
        raise table.error(number, f"holds {cell[:20]!r}; write a number, or nan if missing")
    return value


def _regular(table: Table, lines: list[str], columns: list[int]) -> Samples | None:
    """Return the batch if every line is a row of plain cells."""
    text = "\n".join(lines)
    if "#" in text or "%" in text or not text.strip() or table.omits_stamps:
        return None
    if table.decimal_comma:
        if "." in text or table.separator == ",":
            return None
        lines = text.replace(",", ".").split("\n")
    if table.separator:
        marks = {line.count(table.separator) for line in lines}
        trailing = marks == {table.width} and all(s.endswith(table.separator) for s in lines)
        if not marks <= set(range(table.least - 1, table.width)) and not trailing:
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
