"""Every codec's size and distortion, and Kulkarni's tables made again."""

import io
from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import AmbeatError
from ...formats import read
from ...formats.amb.codecs import CODECS
from ...formats.amb.reader import Writer
from ...formats.digital import digitize
from .. import published_codecs
from ..distortion import LIMITS, Strip, Trip
from ..tables import markdown
from .corpus import database

_EVERY = 6  # of the MIT-BIH records
_SURVEY_S = 120
_THESIS_RECORD, _THESIS_S = "103", 30
_LUDB_RECORDS = 3
_THRESHOLDS_UV = range(5, 1000, 5)
_HEIGHTS = [f"{name}, %" for name in published_codecs.HEIGHT_LIMITS]
_TIMES = [f"{name}, ms" for name in published_codecs.TIME_LIMITS]
_PRDS = ["PRD, %", "Raw PRD, %", "His PRD, %"]
_SWEEPS = {"threshold_uv": (10, 20, 35, 60, 100, 200), "coefficients": (256, 192, 128, 96, 64, 48)}


def run(data: Path, jobs: int) -> str:
    """Return the tables, each under its title."""
    strips = _survey(data)
    trips = {codec: Trip(strips, codec) for codec in CODECS}
    thesis = [_strip(data / "mitdb" / _THESIS_RECORD, _THESIS_S)]
    tables = {
        "Lossless against FLAC, in bits a sample": _against_flac(data),
        "Each codec at its defaults": _sizes(trips),
        "Wave shifts at the defaults": _shifts(trips),
        "Table 6.1: direct codecs on record 103": _direct(thesis),
        "Table 6.2: the effect of the sampling rate": _rates(data),
        "Table 7.8: FFT on record 103": _transform(thesis, "fft", published_codecs.TABLE_7_8),
        "Table 7.17: Walsh on record 103": _transform(thesis, "walsh", published_codecs.TABLE_7_17),
    }
    return "\n\n".join(f"**{title}**\n\n{table}" for title, table in tables.items())


def draw(data: Path, picture: Path) -> None:
    """Draw rate against distortion."""
    from ...plots.rate_distortion import draw_curves

    strips, curves = _survey(data), {}
    for codec, (_, _, defaults) in CODECS.items():
        sweep = [{name: x} for name, values in _SWEEPS.items() if name in defaults for x in values]
        trips = (Trip(strips, codec, **options) for options in sweep or [{}])
        curves[codec] = [(trip.bits, trip.prd) for trip in trips]
    draw_curves(curves, curves.pop("lossless")[0][0], picture)


def _strip(record: Path, seconds: float | None = None, channel: int = 0) -> Strip:
    recording = read(record, channel)
    stored = digitize(recording)
    stop = min(recording.length, round((seconds or recording.duration_s) * recording.fs))
    return Strip(stored.load(0, stop)[:, 0], recording.fs, stored.signals[0])


def _survey(data: Path) -> list[Strip]:
    return [_strip(record, _SURVEY_S) for record in database(data, "mitdb")[::_EVERY]]


def _records(data: Path, name: str) -> list[Path]:
    headers = sorted((data / name).glob("*.hea"))
    if not headers:
        raise AmbeatError(f"{data}: no records in a folder {name}; fetch it from PhysioNet")
    return headers


def _against_flac(data: Path) -> str:
    import soundfile

    rows = []
    for name, title in (("mitdb", "MIT-BIH Arrhythmia"), ("qtdb", "QT Database")):
        records, ours, flac, samples = _records(data, name), io.BytesIO(), 0, 0
        for strip in map(_strip, records):
            writer = Writer(ours, strip.fs, [strip.signal])
            writer.samples(strip.values)
            writer.close()
            file, values = io.BytesIO(), strip.values.astype(np.int16)
            soundfile.write(file, values, 8000, format="FLAC", compression_level=1.0)
            flac += len(file.getvalue())
            samples += len(values)
        rows.append([title, len(records), *(f"{8 * n / samples:.2f}" for n in (ours.tell(), flac))])
    return markdown(["First lead", "Records", "`.amb`", "FLAC"], rows)


def _sizes(trips: dict[str, Trip]) -> str:
    rows = []
    for codec, trip in trips.items():
        figures = trip.bits, trip.ratio, trip.prd, trip.raw_prd, *trip.partial_prds()
        rows.append([codec, *(f"{x:.2f}" for x in figures), f"{trip.worst_uv:.0f}"])
    header = ["Codec", "Bits a sample", "Ratio", *_PRDS[:2], "PRD in beats", "PRD between"]
    return markdown([*header, "Worst error, µV"], rows)


def _shifts(trips: dict[str, Trip]) -> str:
    rows = [
        [codec, *map(trip.median_shift, LIMITS), f"{trip.accepted_percent():.0f}"]
        for codec, trip in trips.items()
    ]
    header = ["Codec", *_HEIGHTS, *_TIMES, "Within limits, %"]
    return markdown(header, [["His limit", *LIMITS.values(), ""], *rows])


def _reaching(strips: Sequence[Strip], codec: str, ratio: float) -> dict[str, Any]:
    """Return the options with the least threshold that reaches a ratio, found by bisection."""
    if "threshold_uv" not in CODECS[codec][2]:
        return {}
    at = bisect_left(_THRESHOLDS_UV, ratio, key=lambda x: Trip(strips, codec, threshold_uv=x).ratio)
    return {"threshold_uv": _THRESHOLDS_UV[min(at, len(_THRESHOLDS_UV) - 1)]}


def _beside(trip: Trip, ratio: float, prd: float, shifts: Sequence[float]) -> list[str]:
    cells = [f"{trip.median_shift(name)} ({abs(his):.3g})" for name, his in zip(LIMITS, shifts)]
    prds = f"{trip.prd:.2f}", f"{trip.raw_prd:.2f}", f"{prd:g}"
    return [f"{trip.ratio:.2f} ({ratio:g})", *prds, *cells]


def _direct(strips: Sequence[Strip]) -> str:
    rows = []
    for codec, ratio, prd, *shifts in published_codecs.TABLE_6_1:
        options = _reaching(strips, codec, ratio)
        shifts[5:] = [round(1000 * samples / strips[0].fs, 1) for samples in shifts[5:]]
        cells = _beside(Trip(strips, codec, **options), ratio, prd, shifts)
        rows.append([codec, options.get("threshold_uv", "-"), *cells])
    return markdown(["Codec", "µV", "Ratio", *_PRDS, *_HEIGHTS, *_TIMES], rows)


def _transform(strips: Sequence[Strip], codec: str, table: Sequence[Sequence[Any]]) -> str:
    rows = [
        [kept, *_beside(Trip(strips, codec, coefficients=kept), ratio, prd, shifts)]
        for kept, ratio, prd, *shifts in table
    ]
    return markdown(["Coefficients", "Ratio", *_PRDS, *_HEIGHTS], rows)


def _rates(data: Path) -> str:
    """Find each threshold at his highest rate, and hold it at the lower ones."""
    originals = [_strip(record, channel=1) for record in _records(data, "ludb")[:_LUDB_RECORDS]]
    rates_hz = list(published_codecs.TABLE_6_2["sapa"])
    strips = {
        hz: [Strip(s.values[:: round(s.fs / hz)], hz, s.signal) for s in originals]
        for hz in rates_hz
    }
    rows = []
    for codec, published in published_codecs.TABLE_6_2.items():
        for level, (top_ratio, _) in enumerate(published[rates_hz[0]]):
            options = _reaching(strips[rates_hz[0]], codec, top_ratio)
            rows.append([codec, options["threshold_uv"]])
            for hz in rates_hz:
                trip, (ratio, r_error) = Trip(strips[hz], codec, **options), published[hz][level]
                rows[-1] += [f"{trip.ratio:.2f} ({ratio:g})", f"{trip.prd:.1f}"]
                rows[-1].append(f"{trip.median_shift('R')} ({r_error:g})")
    columns = [name for hz in rates_hz for name in (f"{hz} Hz: ratio", "PRD, %", "R, %")]
    return markdown(["Codec", "µV", *columns], rows)
