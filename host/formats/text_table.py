"""The layout of a text file: encoding, separator, headings, and the numbers in its cells."""

import codecs
import csv
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..errors import AmbeatError
from .channels import mv_per_unit

_PREVIEW_LINES = 2000
_GAPS = {"", "-", "na", "n/a", "#n/a", "null", "none"}
_NAME_AND_UNIT = re.compile(r"(.*?)\s*[(\[](.*)[)\]]|(.+)[_ /]([mnuµμ]?v|[muµ]?s)", re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]")

Line = tuple[int, str]  # its number from 1, and its text


@contextmanager
def open_table(source: str, path: Path) -> Iterator["Table"]:
    """Open a text file and work out its layout."""
    with path.open("rb") as stream:
        head = stream.read(1 << 16)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in head:
        raise AmbeatError(f"{source}: not a format that can be read; give WFDB, CSV or UTF-8 text")
    else:
        try:
            codecs.getincrementaldecoder("utf-8")().decode(head)
            encoding = "utf-8-sig"
        except UnicodeDecodeError:
            encoding = "cp1252"  # digits are the same in every code page
    with path.open(encoding=encoding, errors="replace") as lines:
        try:
            yield Table(source, lines)
        except csv.Error as error:
            raise AmbeatError(f"{source}: not a table ({error}); give one row a sample") from error


class Table:
    """Rows of equal width under optional headings. `numbers` can be read once."""

    def __init__(self, source: str, text: Iterable[str]) -> None:
        self._source = source
        lines = ((number, line.rstrip("\n\x1a")) for number, line in enumerate(text, 1))
        start = list(itertools.islice(lines, _PREVIEW_LINES))
        filled = [line for line in start if line[1].strip()]
        uncommented = [line for line in filled if not _is_comment(line[1])]
        ending = "\n".join(line for _, line in uncommented[len(uncommented) // 2 :])
        self._separator = next((mark for mark in "\t;|," if mark in ending), None)
        self._decimal_comma = self._separator != "," and bool(_COMMA_NUMBER.search(ending))

        first = next((line for line in uncommented if self._is_data(line[1])), None)
        if first is None:
            raise AmbeatError(
                f"{source}: holds no samples; give columns of numbers, a row a sample"
            )
        self.width = len(self._cells(first[1]))
        self.names, self.units = self._headings([line for line in filled if line < first])
        rows = [self._cells(line[1]) for line in uncommented if line >= first]
        rows = [cells for cells in rows if len(cells) == self.width]
        self._refuse_ambiguous_commas(rows)
        values = [[self._number(cell) for cell in cells] for cells in rows]
        self.preview = np.array(values, dtype=float)
        self.numeric = [
            any(value is not None and not math.isnan(value) for value in column)
            or (None not in column and bool(name or self.width == 1))
            for name, column in zip(self.names, zip(*values, strict=True), strict=True)
        ]
        self._lines = itertools.chain(start[first[0] - 1 :], lines)

    def numbers(self, columns: Sequence[int], timed: bool) -> Iterator[list[float]]:
        """Yield each row's values in `columns`, with NaN for a missing sample.

        An empty row may be a lost sample or mere spacing. Only `timed` rows can show which.
        """
        blank = 0
        for number, line in self._lines:
            cells = self._cells(line)
            if not any(cells) and '"' not in line:
                blank = blank or number
                continue
            if _is_comment(line):
                continue
            if blank and not timed:
                raise self._error(blank, "is empty; delete it, or write nan for a missing sample")
            if len(cells) != self.width:
                raise self._error(
                    number, f"has {len(cells)} columns, not {self.width}; correct or delete it"
                )
            row = []
            for column in columns:
                value = self._number(cells[column])
                if value is None:
                    problem = f"holds {cells[column][:20]!r}; write a number, or nan if missing"
                    raise self._error(number, problem)
                row.append(value)
            yield row

    def _error(self, number: int, problem: str) -> AmbeatError:
        return AmbeatError(f"{self._source}: line {number} {problem}")

    def _cells(self, line: str) -> list[str]:
        if '"' in line:
            cells = next(
                csv.reader(
                    [line.strip(" ")], delimiter=self._separator or " ", skipinitialspace=True
                )
            )
        else:
            cells = line.split(self._separator)
        return [cell.strip().strip("'") for cell in cells]

    def _number(self, cell: str) -> float | None:
        try:
            if self._decimal_comma:
                return None if "." in cell else float(cell.replace(",", "."))
            return float(cell.replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            return math.nan if cell.lower() in _GAPS else None

    def _is_data(self, line: str) -> bool:
        """Tell a row from a heading or a title: it starts with a number, or is mostly numbers."""
        cells = [cell for cell in self._cells(line) if cell]
        if not cells:
            return line.strip() == '""'
        if self._number(cells[0]) is not None:
            return True
        numbers = sum(bool(re.match(r"[-+.]*\d", cell)) for cell in cells)
        return 2 * numbers > len(cells)

    def _headings(self, above: list[Line]) -> tuple[list[str], list[str]]:
        """Return each column's name and unit, from the line or two above the numbers."""
        rows = []
        for number, line in above:
            text = line.lstrip("#% ").strip(" ")
            if self._separator is None:  # a space inside a heading does not start a column
                text = re.sub(r"\s+(?=[(\[])", "", text)
            cells = [text.strip('"')] if self.width == 1 else self._cells(text)
            if _is_comment(line) and (len(cells) != self.width or re.search(r"[:=]", text)):
                continue
            if any(cells):
                rows.append((number, cells))
        if not rows:
            return [""] * self.width, [""] * self.width
        number, last = rows[-1]
        if len(last) != self.width:
            raise self._error(
                number,
                f"names {len(last)} columns, but the rows have {self.width}; "
                "give each column one heading, and use decimal points",
            )
        bare = [cell.strip("()[]") for cell in last]
        is_units = any(mv_per_unit(cell) or cell == "-" for cell in bare)
        if is_units and len(rows) > 1 and len(rows[-2][1]) == self.width:
            named = zip(map(_name_and_unit, rows[-2][1]), bare, strict=True)
            split = [(name, below.strip("-") or unit) for (name, unit), below in named]
        else:
            split = [_name_and_unit(cell) for cell in last]
        return [name for name, _ in split], [unit for _, unit in split]

    def _refuse_ambiguous_commas(self, rows: list[list[str]]) -> None:
        if self._decimal_comma:
            with_comma = [cell for cells in rows for cell in cells if "," in cell]
            ambiguous = all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) for cell in with_comma)
        else:  # 0,185 may be one number or two
            ambiguous = (
                self._separator == ","
                and not any(self.names)
                and all(re.fullmatch(r"-?\d+,\d+", ",".join(cells)) for cells in rows)
                and any(cells[0] == "-0" or re.match(r"0\d", cells[1]) for cells in rows)
            )
        if ambiguous:
            raise AmbeatError(
                f"{self._source}: its commas can be read in two ways; "
                "save it with decimal points and no thousands marks"
            )


def _is_comment(line: str) -> bool:
    return line.startswith(("#", "%")) and not _SPREADSHEET_ERROR.match(line)


def _name_and_unit(heading: str) -> tuple[str, str]:
    """Split headings such as "II (mV)" and "ecg_uV". A lone V is a chest lead, not volts."""
    match = _NAME_AND_UNIT.fullmatch(heading)
    if match is None:
        return heading, heading if len(heading) > 1 and mv_per_unit(heading) else ""
    if match[3] is not None and match[3].lower() == "lead":
        return heading, ""
    return (match[1], match[2].strip()) if match[3] is None else (match[3], match[4])
