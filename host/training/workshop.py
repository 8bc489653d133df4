"""Runs work over every source, and fits each table once for every fold and once for the firmware."""

import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from joblib import Parallel, delayed

from ..databases.folds import FOLDS, fold_of
from .corpus import Source
from .tables import Tables
from .trees import Design, Rows, fit, in_blocks, joined

Result = TypeVar("Result")


class Workshop:
    """`tables` holds a set for each fold, fitted without its patients, and last the firmware's."""

    def __init__(self, tables: list[Tables], jobs: int) -> None:
        self.tables = tables
        self._parallel: Any = Parallel(jobs)
        self._began_s = time.monotonic()

    def survey(
        self, work: Callable[[Source, Tables], Result], sources: Sequence[Source]
    ) -> list[tuple[Source, Result]]:
        """Do `work` on each source with tables that have not seen it, as a new patient meets them."""
        calls = (delayed(work)(each, self.tables[fold_of(each.patient)]) for each in sources)
        results = list(zip(sources, self._parallel(calls), strict=True))
        self._say(f"measured {len(sources)} sources")
        return results

    def fit(
        self,
        name: str,
        design: Design,
        rows: Sequence[tuple[Source, Rows]],
        for_a_board: bool = True,
    ) -> None:
        """Fit the table `name` in every set. One for a board is cut to fit its flash."""

        def without(fold: int) -> Rows:
            return joined([part for source, part in rows if fold_of(source.patient) != fold])

        calls = (delayed(_table)(without(fold), design) for fold in range(FOLDS + 1))
        for tables, table in zip(self.tables, self._parallel(calls), strict=True):
            tables.update(in_blocks(name, table) if for_a_board else {name: table})
        self._say(f"fitted {name} to {sum(len(part.truths) for _, part in rows)} cases")

    def _say(self, news: str) -> None:
        print(f"{time.monotonic() - self._began_s:5.0f} s  {news}", file=sys.stderr, flush=True)


def _table(rows: Rows, design: Design) -> bytes:
    return fit(rows, design).table()
