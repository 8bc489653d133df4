"""Columns of times or sample numbers: which they are, and the rate and gaps that they show."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timezone
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...common.errors import AmbeatError
from ..channels import is_ecg_name, mv_per_unit
from ..recording import MIN_FS_HZ, Samples, note

_CHUNK_ROWS = 1 << 17
_FASTEST_GUESS_HZ = 8000  # with MIN_FS_HZ, leaves at most one unit of time possible
_COUNTER = re.compile(r"sample.?(#|no|nr|num\w*|index|id|count\w*)?s?|index|idx|n|n?seq|counter|#")
_TIME = re.compile(r"(.*[ _])?(date.?)?(time.?(stamp)?|zeit|temps|tiempo|tempo)|t|elapsed.*")
_UNIT_NAMES = {
    1.0: r"s|secs?|seconds?",
    1e-3: r"ms|msecs?|millis(econds?)?",
    1e-6: r"[uµμ]s(ecs?)?|micros(econds?)?",
    1e-9: r"ns|nanos(econds?)?",
}
_STAMP = re.compile(
    r"\[?(?:(\d{4})[-/](\d\d)[-/](\d\d)[T ]|\d\d?[./]\d\d?[./]\d{2,4} )?(?:(\d+):)?(\d+):"
    r"(\d\d?(?:[.,]\d*)?) ?(Z|[-+]\d\d:?\d\d)?(?: \d\d/\d\d/\d{4})?\]?"
)


class Clock(NamedTuple):
    """A column that places the rows."""

    column: int
    unit_s: float | None  # None if not stated
    counts: bool  # it numbers the samples
    period: float  # where it starts again from 0; 0 if it does not


class Timing(NamedTuple):
    """Steps and jumps, in the clock's unit."""

    step: float
    doubt: float  # how far rounding and jitter may have moved `step`, as a share of it
    before: list[int]  # the rows that follow a jump
    lost: list[float]


def stamp_s(cell: str) -> float | None:
    """Return m:ss.mmm, h:mm:ss.mmm or an ISO stamp as seconds, or None if it is none of them."""
    match = _STAMP.fullmatch(cell.strip(" '\""))
    if match is None:
        return None
    year, month, day, hours, minutes, seconds, zone = match.groups()
    base = _minute_s(year, month, day, hours, minutes, zone)
    return None if base is None else base + float(seconds.replace(",", "."))


@lru_cache(16)
def _minute_s(year: str, month: str, day: str, hours: str, minutes: str, zone: str) -> float | None:
    seconds = 3600 * float(hours or 0) + 60 * float(minutes)
    if zone and zone != "Z":
        seconds -= int(zone[0] + "60") * (60 * int(zone[1:3]) + int(zone[-2:]))
    if not year:
        return seconds
    try:
        return seconds + datetime(int(year), int(month), int(day), tzinfo=timezone.utc).timestamp()
    except ValueError:
        return None


def find_clocks(
    names: list[str], units: list[str], stamped: list[bool], preview: Samples
) -> list[Clock]:
    """Return the clock columns, the most telling first: known by name, or leading and rising."""
    clocks: list[Clock] = []
    for column, (name, unit) in enumerate(zip(map(str.lower, names), units, strict=True)):
        values = preview[:, column][np.isfinite(preview[:, column])]
        if len(clocks) == len(names) - 1 or mv_per_unit(unit) or is_ecg_name(name):
            continue
        unit_s = _unit_s(unit.lower() or name)
        if stamped[column]:
            clocks.append(Clock(column, 1.0, False, 86400))
        elif _COUNTER.fullmatch(name) and len(values) and np.mean(np.diff(values) < 0) < 0.1:
            wraps = (np.diff(values) < 0).any()
            clocks.append(Clock(column, None, True, values.max() + 1 if wraps else 0))
        elif _TIME.fullmatch(name) or (unit_s and _rises(values)):
            clocks.append(Clock(column, unit_s, False, 0))
        elif column == len(clocks) and (not column or len(values) > 50) and _rises(values):
            clocks.append(Clock(column, None, bool(np.median(np.diff(values)) == 1), 0))
    return sorted(clocks, key=lambda c: (c.counts, c.unit_s is None, stamped[c.column]))


def _unit_s(unit: str) -> float | None:
    return next((size for size, name in _UNIT_NAMES.items() if re.fullmatch(name, unit)), None)


def _rises(values: Samples) -> bool:
    steps = np.diff(values)
    if len(steps) and (steps >= 0).all():
        return bool(np.mean(steps > 0) > 0.05)
    return len(values) > 100 and bool((values[16:] > values[:-16]).all())  # in spite of jitter


def unwrapped(chunks: Iterable[Samples], clock: Clock) -> Iterator[Samples]:
    """Carry the last column on past midnight, or past a counter's highest value."""
    previous, turns = None, 0
    for chunk in chunks:
        if clock.period and len(chunk):
            steps = np.diff(chunk[:, -1], prepend=chunk[0, -1] if previous is None else previous)
            wraps = turns + np.cumsum(steps < (0 if clock.counts else -clock.period / 2))
            previous, turns = chunk[-1, -1], wraps[-1]
            chunk[:, -1] += wraps * clock.period
        yield chunk


def measure(source: str, times: Callable[[int, int], Samples], rows: int) -> Timing:
    """Find the step and the jumps. A late stamp is no jump if later ones catch up."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    step, reach, jitter = _first_guess(times(0, _CHUNK_ROWS))
    if not step > 0:
        raise AmbeatError(f"{source}: the times do not rise; correct or remove the time column")
    before, lost = [], []
    for start in range(0, rows - 1, _CHUNK_ROWS):
        first = max(0, start - reach)
        stamps = times(first, start + _CHUNK_ROWS + reach + 1)
        late = (stamps - stamps[0]) / step - np.arange(len(stamps))  # in samples
        rises = np.diff(late)
        if rises.min() < -10 - 2 * jitter / step:
            raise AmbeatError(
                f"{source}: the times go back after {stamps[rises.argmin()]:.12g}, in data row "
                f"{first + rises.argmin() + 1}; sort the rows, or split the file there"
            )
        earlier = maximum_filter1d(late, reach, mode="nearest", origin=reach // 2)
        later = minimum_filter1d(late, reach, mode="nearest", origin=-(reach // 2))
        lasting = later[1:] - earlier[:-1]
        for at in np.flatnonzero((rises > 0.6) & (lasting > 0.3)):
            if start <= first + at < start + _CHUNK_ROWS:
                shift = np.mean(late[at + 1 :][:reach]) - np.mean(late[: at + 1][-reach:])
                before.append(first + int(at) + 1)
                lost.append(step * max(1, float(np.clip(shift, lasting[at], rises[at]))))
    count = max(1, min(reach, rows // 4))  # a mean at each end evens out the jitter
    closed_up = np.cumsum([0, *lost])
    opening, closing = (
        times(at, at + count) - closed_up[np.searchsorted(before, at + np.arange(count), "right")]
        for at in (0, rows - count)
    )
    mean_step = float(np.mean(closing - opening)) / (rows - count)
    span = mean_step * (rows - 1)
    if not abs(mean_step / step - 1) < 0.1 + jitter / abs(span or step) or span <= 0:
        raise AmbeatError(f"{source}: the sampling rate changes; split the file where it does")
    doubt = (step / 2 + jitter * (1 + len(lost)) ** 0.5) / span
    return Timing(mean_step, doubt, before, lost)


def _first_guess(stamps: Samples) -> tuple[float, int, float]:
    """Return the step, the rows within which a late stamp is made up for, and the jitter."""
    steps = np.diff(stamps)
    usual = float(np.quantile(steps, 0.5, method="lower"))
    long = steps > 1.75 * usual
    if usual > 0 and np.quantile(steps, 0.001) > 0.45 * usual and long.sum() <= 1 + len(steps) / 10:
        plain = steps[~long & (steps > -usual)]
        return float(plain.mean()), 5, float(np.ptp(plain)) / 2
    lag = max(1, min(1000, len(stamps) // 8))
    spans = stamps[lag:] - stamps[:-lag]
    jitter = float(np.quantile(steps, 0.997, method="lower") - np.quantile(steps, 0.003)) / 2
    unbroken = spans[spans <= np.median(spans) + 2 * jitter]
    return float(unbroken.mean()) / lag, 513, jitter


def rate_of(source: str, clock: Clock, timing: Timing) -> float | None:
    """Return the rate, as a whole number where the times allow one, or None if they do not tell."""
    unit_s = clock.unit_s
    if unit_s is None:
        if clock.counts or abs(timing.step - 1) < 1e-3:  # sample numbers, or ms at 1000 Hz
            return None
        rates = {unit: 1 / (timing.step * unit) for unit in _UNIT_NAMES}
        fitting = [unit for unit, hz in rates.items() if 0.99 * MIN_FS_HZ < hz < _FASTEST_GUESS_HZ]
        if not fitting:
            return None
        unit_s = fitting[0]
    fs = 1 / (timing.step * unit_s)
    fs = float(round(fs)) if abs(round(fs) / fs - 1) < timing.doubt else round(fs, 6)
    if clock.unit_s is None:
        unit = dict(zip(_UNIT_NAMES, ("s", "ms", "µs", "ns"), strict=True))[unit_s]
        note(source, f"its times state no unit; read as {unit}, so {fs:g} Hz (--fs overrules)")
    return fs
