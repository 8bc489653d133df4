"""Excel's `.xlsx`, through openpyxl. A sheet is read as the text that it would be saved as."""

import itertools
import warnings
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl

from ...common.errors import AmbeatError
from ..channels import MAX_CHANNELS, Channel, is_ecg_name
from ..columns import Columns, as_recording
from ..guards import check_zipped, decoding
from ..recording import Recording, note
from .reader import columns_of

_BATCH_ROWS = 10_000
_SHEET_ROWS = 1 << 20  # Excel's limit, at which it drops the rest of a file that it opens
_FEWEST_ROWS = 100  # a sheet with fewer is a cover or a summary, if another has more
_KIND = "an Excel workbook"


def read(
    source: str,
    path: Path,
    channel: Channel,
    fs: float | None,
    gain: float | None,
    sheet: str = "",
) -> Recording:
    """Read the sheet named, or else the first that holds an ECG or any long table of numbers."""
    with path.open("rb") as file:  # given a name, openpyxl would judge the file by its ending
        with decoding(source, _KIND):
            check_zipped(source, path)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            sheets = {page.title: page for page in book.worksheets}
            if sheet and sheet not in sheets:
                raise AmbeatError(f"{source}: no such sheet; choose from {', '.join(sheets)}")
            title = sheet or _likeliest(source, sheets)
            table = columns_of(source, _batches(source, sheets[title]))
            return as_recording(table, path, channel, fs, gain)


def _likeliest(source: str, sheets: dict[str, Any]) -> str:
    if not sheets:
        raise AmbeatError(f"{source}: holds no sheet; give a workbook with a table of samples")
    tables: dict[str, Columns] = {}
    for title, page in sheets.items() if len(sheets) > 1 else ():
        with suppress(AmbeatError), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the chosen sheet's are given when it is read
            tables[title] = columns_of(source, _batches(source, page))
    long = [title for title in tables if len(tables[title].preview) >= _FEWEST_ROWS]
    ecg = [title for title in long if any(map(is_ecg_name, [title, *tables[title].names]))]
    title = (ecg or long or list(tables) or list(sheets))[0]
    if others := [other for other in long if other != title]:
        note(source, f"read the sheet {title}; name another as in {source}/{others[0]}")
    return title


def _batches(source: str, page: Any) -> Iterator[list[str]]:
    page.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    rows, count, widest = page.iter_rows(values_only=True), 0, 0
    while count < _SHEET_ROWS:
        with decoding(source, _KIND):
            batch = [_cells(row) for row in itertools.islice(rows, _BATCH_ROWS)]
        if not batch:
            return
        count += len(batch)
        if not widest:  # of the samples; a title or a remark may be wider
            widths = sorted(len(cells) for cells in batch if cells) or [0]
            widest = widths[len(widths) // 2]
        yield ["\t".join(cells + [""] * (widest - len(cells))) for cells in batch]
    note(source, "fills a whole sheet, so Excel may have cut its end off")


def _cells(row: tuple[Any, ...]) -> list[str]:
    cells = [_text(value) for value in row[: MAX_CHANNELS + 1]]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _text(value: Any) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes:.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).replace('"', "").split())
