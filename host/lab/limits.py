"""The delineators, and what each returns."""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple


class Limits(NamedTuple):
    """One beat's landmarks, in samples of the input. A wave that cannot be seen is None."""

    p_on: int | None
    p_peak: int | None
    p_end: int | None
    qrs_on: int | None
    r_peak: int
    qrs_end: int | None
    t_on: int | None
    t_peak: int | None
    t_end: int | None


# A method's name -> the module of this package that has its `delineate(signals_mv, fs, lead)`.
METHODS = {"best": "median_beats", "device": "device", "haar": "wavelets", "dtw": "time_warping"}


def delineator(method: str) -> Callable[..., list[Limits]]:
    """Load one of `METHODS`."""
    return import_module(f".{METHODS[method]}", __package__).delineate
