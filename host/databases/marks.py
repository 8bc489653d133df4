"""Marked wave limits, as the QT Database, LUDB and the generator hold them."""

from collections.abc import Iterator
from pathlib import Path

from .records import read_annotations

Marks = dict[str, list[int]]  # one of `NAMES` -> samples
NAMES = ("p_on", "p_peak", "p_end", "qrs_on", "r_peak", "qrs_end", "t_on", "t_peak", "t_end")


def read_waves(record: Path, annotator: str) -> Iterator[dict[str, int]]:
    """Yield each wave in turn: the sample of its peak, and of each limit that has a bracket."""
    annotations = read_annotations(record, annotator)
    samples, symbols = annotations.sample.tolist(), ["", *annotations.symbol, ""]
    for i, symbol in enumerate(annotations.symbol):
        if symbol in ("(", ")", "u"):
            continue
        name = symbol if symbol in ("p", "t") else "qrs"
        wave = {"r_peak" if name == "qrs" else f"{name}_peak": samples[i]}
        if symbols[i] == "(":
            wave[f"{name}_on"] = samples[i - 1]
        if symbols[i + 2] == ")":
            wave[f"{name}_end"] = samples[i + 1]
        yield wave


def read_marks(record: Path, annotator: str) -> Marks:
    """Return the marks of each kind."""
    waves = list(read_waves(record, annotator))
    return {name: [wave[name] for wave in waves if name in wave] for name in NAMES}
