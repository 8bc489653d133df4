"""The workbench: Sanyal's filters and delineator, with the choices that the page makes."""

from typing import NamedTuple

from ..common.errors import AmbeatError
from ..formats.recording import Recording, Samples
from ..lab.wavelets.condition import Filters, baseline_level, condition
from ..lab.wavelets.fusion import WAVES, Points, find_points
from ..lab.wavelets.haar import REFRACTORY_S
from ..lab.wavelets.selection import WAVELETS
from .traces import extremes, microvolts

# The page and the export work on the same blocks, so what is seen is what is saved.
_PAGE_S = 5
_BLOCK_PAGES = 6
_MARGIN_S = 5
_COLUMNS = 1250


class _Choices(NamedTuple):
    filters: Filters
    leads: dict[str, dict[int, int]]
    window_ms: float | None


def form(recording: Recording) -> dict:
    """Return what there is to choose from."""
    return {
        "leads": recording.leads,
        "duration_s": recording.duration_s,
        "page_s": _PAGE_S,
        "wavelets": WAVELETS,
        "filters": Filters(level=baseline_level(recording.fs))._asdict(),
    }


def preview(recording: Recording, asked: dict, page: int) -> dict:
    """Return a page of every lead before and after the filters, and its points in seconds."""
    fs, size = recording.fs, _page_frames(recording)
    page = min(max(page, 0), (recording.length - 1) // size)
    first, raw, smoothed, points = _block(recording, _choices(asked), page // _BLOCK_PAGES)
    start = page * size
    shown, step = slice(start - first, start - first + size), -(-size // _COLUMNS)
    return {
        "start_s": start / fs,
        "step_s": step / fs,
        "raw": [microvolts(side) for side in extremes(raw[shown], raw[shown], step)],
        "filtered": [microvolts(side) for side in extremes(smoothed[shown], smoothed[shown], step)],
        "beats": [
            {name: at / fs for name, at in beat._asdict().items() if at is not None}
            for beat in points
            if start - fs < beat.r_peak < start + size + fs
        ],
    }


def export(recording: Recording, asked: dict) -> str:
    """Return the whole recording's points as CSV, in samples."""
    choices, size = _choices(asked), _BLOCK_PAGES * _page_frames(recording)
    apart = REFRACTORY_S * recording.fs
    lines, last = [",".join(Points._fields)], -apart
    for block, start in enumerate(range(0, recording.length, size)):
        for beat in _block(recording, choices, block)[3]:
            # Two blocks may place a beat on their border a little differently.
            if max(last + apart, start - apart) <= beat.r_peak < start + size:
                lines.append(",".join("" if at is None else str(at) for at in beat))
                last = beat.r_peak
    return "\n".join(lines) + "\n"


def _page_frames(recording: Recording) -> int:
    return round(_PAGE_S * recording.fs)


def _block(
    recording: Recording, choices: _Choices, block: int
) -> tuple[int, Samples, Samples, list[Points]]:
    fs, size = recording.fs, _BLOCK_PAGES * _page_frames(recording)
    margin = round(_MARGIN_S * fs)
    first = max(0, block * size - margin)
    raw = recording.samples_mv(first, (block + 1) * size + margin)
    _, smoothed = condition(raw, fs, choices.filters)
    points = [
        Points._make(None if at is None else first + at for at in beat)
        for beat in find_points(smoothed, fs, choices.leads, choices.window_ms)
    ]
    return first, raw, smoothed, points


def _choices(asked: dict) -> _Choices:
    try:
        level = int(asked["level"]) if asked["level"] else None
        leads = {
            wave: {lead: int(sign) for lead, sign in enumerate(asked[wave]) if sign != "off"}
            for wave in WAVES
        }
        window_ms = float(asked["window_ms"]) if asked["window_ms"] else None
        filters = Filters(str(asked["wavelet"]), level, str(asked["smoothing"]))
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise AmbeatError("the choices cannot be read; give the level as a whole number") from error
    return _Choices(filters, leads, window_ms)
