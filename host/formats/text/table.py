"""The layout of a text file: separator, headings, and the numbers in its cells."""

import csv
import itertools
import math
import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from ...common.errors import AmbeatError
from ..channels import check_count, mv_per_unit
from .clock import stamp_s
from .preamble import read_preamble

_PREVIEW_LINES = 2000
_GAPS = {"", "-", "--", "na", "n/a", "#n/a", "null", "none"}
_NAME_AND_UNIT = re.compile(
    r"(.*?)\s*[(\[]([^(\[]*)[)\]]|(.+?)(?: in |[_ /])([mnuµμ]?v|(?:milli|micro)?volts?|[mnuµμ]?s|"
    r"(?:milli|micro)?sec(?:ond)?s?)",
    re.IGNORECASE,
)
_COMMA_NUMBER = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]")
# Missing samples may stand before a row's first number.
_STARTS_A_ROW = re.compile(
    r"""(?:[\s"'\[,;|]|(?:n/?a|#n/a|null|none)\b|--?(?=[\t"',;|]))*(?:[-+.−]*\d|nan\b)""",
    re.IGNORECASE,
)

Line = tuple[int, str]  # its number from 1, and its text


class Table:
    """Rows of equal width under optional headings. `batches` start at `first_line`."""

    def __init__(self, source: str, batches: Iterator[list[str]]) -> None:
        self.source = source
        head = next(batches, [])
        filled = [line for line in enumerate(head[:_PREVIEW_LINES], 1) if line[1].strip()]
        top = itertools.takewhile(lambda line: not _STARTS_A_ROW.match(line[1]), filled)
        top = [line for line in top if line[1].strip(',;\t" ')]
        self.preamble = stated = read_preamble(source, [text for _, text in top])
        uncommented = [line for line in filled if not is_comment(line[1])]
        body = [line for line in uncommented if not top or line > top[-1]]
        ending = "\n".join(line for _, line in body[len(body) // 2 :])
        self.separator = next((mark for mark in "\t;|," if mark in ending), None)
        if self.separator == "," and self._commas_are_decimal(ending):
            self.separator = None
        cells = (cell for line in ending.split("\n") for cell in self._cells(line))
        self.decimal_comma = any(map(_COMMA_NUMBER.fullmatch, cells))

        data = (line for line in uncommented if line[1] not in stated.used)
        first = next((line for line in data if self._is_data(line[1])), None)
        if first is None:
            raise AmbeatError(
                f"{source}: holds no samples; give columns of numbers, a row a sample"
            )
        self.first_line = first[0]
        body = [line for line in uncommented if line >= first]
        self.width = len(self._cells(first[1]))
        check_count(source, self.width)
        above = [line for line in filled if line < first and line[1] not in stated.used]
        if self.width > 1 and not any(self._cells(text)[-1] for _, text in above[-1:] + body):
            self.width -= 1  # every row ends in a separator
        if stated.columns or stated.is_watch:
            self.names = (stated.columns or [stated.lead])[: self.width]
            self.names += [""] * (self.width - len(self.names))
            self.units = [""] * self.width
        else:
            self.names, self.units = self._headings(above)
        rows = [self.row(text) for _, text in body]
        rows = [cells for cells in rows if len(cells) == self.width]
        if self.width > max(len(rows), 32) and not any(self.names):
            raise AmbeatError(f"{source}: has more columns than rows; give one row a sample")
        if not stated.is_watch:
            self._refuse_ambiguous_commas(rows)
        self._survey(rows)
        self._double_spaced = len(body) > 2 and all(
            after[0] - line[0] > 1 for line, after in itertools.pairwise(body)
        )
        self.batches = itertools.chain([head[self.first_line - 1 :]], batches)

    def row(self, line: str) -> list[str]:
        """Return a line's cells, without empty ones beyond the table's width."""
        cells = self._cells(line)
        return cells if any(cells[self.width :]) else cells[: self.width]

    def is_lost_sample(self, empty_line: str) -> bool:
        """Tell a row of empty cells from spacing."""
        if self.width == 1:
            return not self._double_spaced
        return bool(self.separator and self.separator in empty_line)

    def number(self, cell: str) -> float | None:
        """Return a cell's value: NaN if it is missing, None if it is no number."""
        try:
            plain = cell.replace("\N{MINUS SIGN}", "-")
            if self.decimal_comma:
                return None if "." in cell else float(plain.replace(",", "."))
            return float(plain)
        except ValueError:
            return math.nan if cell.lower() in _GAPS else None

    def error(self, number: int, problem: str) -> AmbeatError:
        """Return the error for a line."""
        return AmbeatError(f"{self.source}: line {number} {problem}")

    def _commas_are_decimal(self, text: str) -> bool:
        """They are where "-0,05" or "1,05" shows it, or where a row holds "1,5 2,5"."""
        if not re.fullmatch(r"(?: *\"?[-−]?\d+(?:,\d+(?:[eE][-+]?\d+)?)?\"?(?![^ \n])\n?)+", text):
            return False
        wholes = [float(whole) for whole in re.findall(r"^ *(\d+),", text, re.MULTILINE)]
        if len(wholes) > 20 and (np.diff(wholes) > 0).all():  # a clock, then zero-padded counts
            return False
        return self.preamble.is_watch or bool(re.search(r"[-−]0,|,0\d|\d +-?\d", text))

    def _survey(self, rows: list[list[str]]) -> None:
        columns = list(zip(*rows, strict=True))
        self.stamped = [stamp_s(cells[0]) is not None for cells in columns]
        values = [
            list(map(stamp_s if stamped else self.number, cells))
            for cells, stamped in zip(columns, self.stamped, strict=True)
        ]
        self.preview = np.array(values, dtype=float).T
        self.numeric = [
            any(value is not None and not math.isnan(value) for value in column)
            or (None not in column and bool(name or self.width == 1))
            for name, column in zip(self.names, values, strict=True)
        ]

    def _cells(self, line: str) -> list[str]:
        if '"' in line:
            mark = self.separator or " "
            cells = next(csv.reader([line.strip(" ")], delimiter=mark, skipinitialspace=True))
        else:
            cells = line.split(self.separator)
        return [cell.strip().strip("'") for cell in cells]

    def _is_data(self, line: str) -> bool:
        """Tell a row from a heading or a title: it starts with a number, or is mostly numbers."""
        cells = [cell for cell in self._cells(line) if cell]
        if not cells:
            return line.strip() == '""'
        if set(cells) == {"-"}:  # a row of units that states none
            return False
        if self.number(cells[0]) is not None or stamp_s(cells[0]) is not None:
            return True
        numbers = sum(bool(re.match(r"[-+.]*\d", cell)) for cell in cells)
        harmed = (
            len(cells) == 2
            and re.fullmatch(r"-?\d+\.\d+", cells[1])
            and re.search(r"[#\d]", cells[0])
        )
        return 2 * numbers > len(cells) or bool(harmed)

    def _headings(self, above: list[Line]) -> tuple[list[str], list[str]]:
        """Return each column's name and unit, from the line or two above the numbers."""
        rows = []
        for number, line in above:
            text = line.lstrip("#% ").strip(" ")
            if self.separator is None:  # a space inside a heading does not start a column
                text = re.sub(r"\s+(?=[(\[])", "", text)
            cells = [text.strip("\"',;\t")] if self.width == 1 else self.row(text)
            if is_comment(line) and (len(cells) != self.width or re.search(r"[:=]", text)):
                continue
            if any(cells):
                rows.append((number, cells))
        if not rows or (len(rows[-1][1]) != self.width and re.search("[:=]", above[-1][1])):
            return [""] * self.width, [""] * self.width
        number, last = rows[-1]
        if len(last) != self.width:
            raise self.error(
                number,
                f"names {len(last)} columns, but the rows have {self.width}; "
                "give each column one heading, and use decimal points",
            )
        bare = [cell.strip("()[]") for cell in last]
        is_units = any(mv_per_unit(cell) or cell in ("-", "s", "ms") for cell in bare)
        if is_units and len(rows) > 1 and len(rows[-2][1]) == self.width:
            named = zip(map(_name_and_unit, rows[-2][1]), bare, strict=True)
            split = [(name, below.strip("-") or unit) for (name, unit), below in named]
        else:
            split = [_name_and_unit(cell) for cell in last]
        return [name for name, _ in split], [unit for _, unit in split]

    def _refuse_ambiguous_commas(self, rows: list[list[str]]) -> None:
        with_comma = [cell for cells in rows for cell in cells if _COMMA_NUMBER.fullmatch(cell)]
        if with_comma and all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) for cell in with_comma):
            raise AmbeatError(
                f"{self.source}: its commas can be read in two ways; "
                "save it with decimal points and no thousands marks"
            )


def is_comment(line: str) -> bool:
    """Tell a comment from a row, which may start with a spreadsheet's #N/A."""
    return line.startswith(("#", "%")) and not _SPREADSHEET_ERROR.match(line)


def _name_and_unit(heading: str) -> tuple[str, str]:
    """Split headings such as "II (mV)" and "ecg_uV". A lone V is a chest lead, not volts."""
    match = _NAME_AND_UNIT.fullmatch(unicodedata.normalize("NFKC", heading))
    if match is None:
        return heading, heading if len(heading) > 1 and mv_per_unit(heading) else ""
    if match[3] is not None and match[3].lower() == "lead":
        return heading, ""
    return (match[1], match[2].strip()) if match[3] is None else (match[3], match[4])
