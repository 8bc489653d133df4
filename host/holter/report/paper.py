"""The geometry of a strip on ECG paper. The template turns it into SVG."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import butter, filtfilt, iirnotch, sosfiltfilt

from ...analysis.resample import resampled
from ...formats.recording import Recording, Samples
from ...plots.strip import MM_PER_MV, MM_PER_S

ROW_S = 7  # with the margin, 185 mm: it fits A4 and Letter upright
UNITS_PER_MM = 16
DRAWN_HZ = UNITS_PER_MM * MM_PER_S  # one unit a sample, so that paths are short integers
LIMIT_MV = 4
_MARGIN_MM = 10  # for the lead's name and the calibration pulse
_BAND_MM = 5
_BAR_MM = 1.5  # under the trace, for the bar that marks an episode
_WAVE_S = 0.04  # half the width of a P wave's mark
_CLEAR_MM = 2.5  # between that mark and the trace
_SETTLING_S = 4
_HIGH_PASS = butter(1, 0.3, "highpass", fs=DRAWN_HZ, output="sos")


class Lane(NamedTuple):
    """One lead, in units from its baseline at `zero_mm`."""

    name: str
    zero_mm: int
    path: str


class Paper(NamedTuple):
    """A strip. Places are in mm from its top left corner."""

    width_mm: int
    height_mm: int
    margin_mm: int
    lanes: list[Lane]
    clipped: bool


def excerpt(recording: Recording, start_s: float, seconds: float, mains_hz: int) -> Samples:
    """Return frames at `DRAWN_HZ`, less wander and hum, and NaN where there is no signal.

    The filters run both ways, so that they shift no wave and leave ST in place.
    """
    fs = recording.fs
    shown = np.full((round(seconds * DRAWN_HZ), len(recording.leads)), np.nan)
    first = max(round((start_s - _SETTLING_S) * fs), 0)
    raw = recording.samples_mv(first, round((start_s + seconds + _SETTLING_S) * fs))
    if len(raw) < 2:
        return shown
    frames = np.concatenate(list(resampled(Recording.from_array(raw, fs), DRAWN_HZ)))
    places = np.arange(len(frames))
    wanted = np.arange(len(shown)) + round((start_s - first / fs) * DRAWN_HZ)
    inside = (wanted >= 0) & (wanted < len(frames))
    for lead, values in enumerate(frames.T):
        known = np.isfinite(values)
        if not known.any():
            continue
        values = np.interp(places, places[known], values[known])
        values = sosfiltfilt(_HIGH_PASS, values, padtype="even", padlen=len(values) - 1)
        if mains_hz:
            values = filtfilt(*iirnotch(mains_hz, 30, DRAWN_HZ), values, padlen=len(values) - 1)
        values = np.where(known, values - np.median(values[known]), np.nan)
        shown[inside, lead] = values[wanted[inside]]
    return shown


def paper(frames_mv: Samples, leads: Sequence[str]) -> Paper:
    """Stack the leads, each with the height that it needs, under a band for beat labels."""
    lanes = []
    bottom_mm = _BAND_MM
    for name, values_mv in zip(leads, np.clip(frames_mv, -LIMIT_MV, LIMIT_MV).T, strict=True):
        values_mm = values_mv * MM_PER_MV
        zero_mm = bottom_mm + _whole_squares(np.fmax.reduce(values_mm, initial=MM_PER_MV))
        bottom_mm = zero_mm + _whole_squares(np.fmax.reduce(-values_mm, initial=1) + _BAR_MM)
        lanes.append(Lane(name, zero_mm, _path(-values_mm * UNITS_PER_MM)))
    width_mm = _MARGIN_MM + len(frames_mv) // UNITS_PER_MM
    return Paper(width_mm, bottom_mm, _MARGIN_MM, lanes, bool(np.any(np.abs(frames_mv) > LIMIT_MV)))


def above_trace_mm(sheet: Paper, frames_mv: Samples, time_s: float) -> float:
    """Return the place for a mark just over the first lead, at a time from the strip's start."""
    first, stop = (round((time_s + side_s) * DRAWN_HZ) for side_s in (-_WAVE_S, _WAVE_S))
    top_mv = np.fmax.reduce(frames_mv[max(first, 0) : stop, 0], initial=0)
    return round(max(sheet.lanes[0].zero_mm - MM_PER_MV * top_mv - _CLEAR_MM, _BAND_MM + 1), 1)


def _whole_squares(height_mm: float) -> int:
    return 5 * math.ceil(round(height_mm / 5, 1))


def _path(heights: Samples) -> str:
    """Return SVG path data that lifts the pen over each gap."""
    edges = np.flatnonzero(np.diff(np.isfinite(heights), prepend=False, append=False))
    pieces = []
    for start, stop in edges.reshape(-1, 2).tolist():
        rounded = np.rint(heights[start:stop]).astype(int)
        steps = " ".join(f"1 {step}" for step in np.diff(rounded).tolist())
        pieces.append(f"M{start} {rounded[0]}l{steps or '0 0'}")
    return "".join(pieces)
