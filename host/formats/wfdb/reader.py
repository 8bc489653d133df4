"""WFDB records, read through the `wfdb` package a stretch at a time."""

import math
import re
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from ...common.errors import AmbeatError, one_line
from ..channels import Channel, mv_per_unit, pick, unit_scale
from ..gaps import Load
from ..recording import Recording, Samples, SignalHeader, note

_BITS_PER_SAMPLE = {
    "8": 8,
    "80": 8,
    "212": 12,
    "310": 32 / 3,
    "311": 32 / 3,
    "16": 16,
    "61": 16,
    "160": 16,
    "24": 24,
    "32": 32,
}
_COMPRESSED = ("508", "516", "524")
_PLAIN_FIELDS = {
    "rate": r"(\d+\.?\d*|\.\d+)(/.*)?",
    "length": r"\d+",
    "gain": r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?(\(-?\d+\))?(/.*)?",
}


def read(
    source: str, path: Path, channel: Channel, fs: float | None, gain: float | None
) -> Recording:
    """Open the record whose header is `path`."""
    if "::" in str(path.absolute()):  # wfdb would take it for a chain of URLs
        raise AmbeatError(f"{source}: WFDB cannot read a path with :: in it; rename the folder")
    header, segments = _headers(source, path)
    layout = segments[0]
    names = [name or str(index) for index, name in enumerate(layout.sig_name)]
    units = _units(path if layout is header else _header_path(path, layout))
    usable = [bool(gain or mv_per_unit(unit)) for unit in units]
    picked = pick(source, names, usable, channel, layout.samps_per_frame)
    per_frame = layout.samps_per_frame[picked[0]]
    signal_files = [file for part in segments for file in _signal_files(source, path.parent, part)]
    if layout is header:
        _note_defaults(source, path, [] if gain else picked, fs)
        load, length = _open_segment(source, path, header, picked, gain)
    else:
        load, length = _join_segments(source, path, header, layout, picked, gain)
    rate = float(header.fs * per_frame if fs is None else fs)
    leads = tuple(names[index] for index in picked)
    stored = tuple(
        SignalHeader(
            names[i],
            "mV" if gain else units[i],
            gain or layout.adc_gain[i],
            layout.baseline[i],
            layout.adc_res[i] or int(_BITS_PER_SAMPLE.get(layout.fmt[i], 16)),
        )
        for i in picked
    )
    headers = [] if layout is header else [_header_path(path, part) for part in segments]
    scales = {(*part.adc_gain, *part.baseline, *part.sig_name) for part in segments}
    if len(scales) > 1 or len({tuple(_units(file)) for file in headers}) > 1:
        stored = ()  # the segments share no one scale
    files = (path, *headers, *signal_files)
    recording = Recording(
        source, rate, length, leads, load, files, stored, tuple(picked), header.base_datetime
    )
    recording.samples_mv(length - 1)  # a compressed file shows that it is cut only when read
    return recording


def _open_segment(
    source: str, path: Path, header: Any, channels: list[int], gain: float | None
) -> tuple[Load, int]:
    """Return the loader and the length of a record that has one segment."""
    units, per_frame = _units(path), header.samps_per_frame[channels[0]]
    scales = [
        unit_scale(source, header.sig_name[i], units[i], gain) * (header.adc_gain[i] if gain else 1)
        for i in channels
    ]

    def decode(first: int, last: int | None) -> Samples:
        try:
            record: Any = wfdb.rdrecord(
                str(path.with_suffix("")), first, last, channels=channels, smooth_frames=False
            )
            return np.column_stack(record.e_p_signal) * scales
        except Exception as error:  # wfdb and its decoders raise all kinds on damaged data
            raise AmbeatError(
                f"{source}: the signal file is cut short or damaged ({one_line(error)}); "
                "copy it again"
            ) from error

    # wfdb cannot start midway in a record of unstated length, nor in format 8's differences.
    seekable = header.sig_len and "8" not in header.fmt
    whole = cache(lambda: decode(0, None))

    def load(start: int, stop: int) -> Samples:
        if not seekable:
            return whole()[start:stop]
        first = start // per_frame
        return decode(first, -(-stop // per_frame))[start - first * per_frame :][: stop - start]

    if header.sig_len:
        return load, header.sig_len * per_frame
    filled = any(file.stat().st_size for file in _signal_files(source, path.parent, header))
    if filled and header.sig_len == 0:  # the format's other way to leave it open, unknown to wfdb
        raise AmbeatError(
            f"{source}: the header's length is 0; correct it, or end the line before it"
        )
    return load, len(whole()) if filled else 0


def _join_segments(
    source: str, path: Path, header: Any, layout: Any, picked: list[int], gain: float | None
) -> tuple[Load, int]:
    """Each segment has its own units and leads. What it lacks is a gap."""
    per_frame = layout.samps_per_frame[picked[0]]
    parts, length = [], 0
    for segment, frames in zip(header.segments, map(int, header.seg_len), strict=True):
        first, length = length, length + frames * per_frame
        if segment is None or not frames:
            continue
        places = dict(enumerate(picked))  # lead -> its channel in this segment
        if segment.sig_name != layout.sig_name:
            wanted = enumerate(layout.sig_name[index] for index in picked)
            places = {i: segment.sig_name.index(n) for i, n in wanted if n in segment.sig_name}
        if not places:
            continue
        channels = list(places.values())
        part, size = _open_segment(source, _header_path(path, segment), segment, channels, gain)
        if size != length - first or any(segment.samps_per_frame[i] != per_frame for i in channels):
            raise AmbeatError(
                f"{source}: segment {segment.record_name} differs in length or rate from what "
                "the record's header says; copy both again"
            )
        parts.append((first, length, list(places), part))

    def load(start: int, stop: int) -> Samples:
        frames = np.full((stop - start, len(picked)), np.nan)
        for first, last, leads, part in parts:
            low, high = max(start, first), min(stop, last)
            if low < high:
                frames[low - start : high - start, leads] = part(low - first, high - first)
        return frames

    return load, length


def _header_path(path: Path, segment: Any) -> Path:
    return path.with_name(segment.record_name + ".hea")


def _headers(source: str, path: Path) -> tuple[Any, list[Any]]:
    """Return the record's header, and the headers that describe signals."""
    try:
        header = wfdb.rdheader(str(path.with_suffix("")), rd_segments=True)
    except Exception as error:  # as in `decode`
        raise AmbeatError(
            f"{source}: cannot read the WFDB header ({one_line(error)}); repair it or copy it again"
        ) from error
    segments = [part for part in getattr(header, "segments", [header]) if part is not None]
    if not segments or not header.n_sig:
        raise AmbeatError(f"{source}: the header lists no signals; give a record with a signal")
    if any(len(part.file_name or ()) != part.n_sig for part in segments):
        raise AmbeatError(f"{source}: the header's signal lines and count differ; copy it again")
    _check_numbers(source, path, header)
    for part in segments:
        if part is not header:
            _check_numbers(source, _header_path(path, part), part)
    return header, segments


def _check_numbers(source: str, path: Path, header: Any) -> None:
    """Refuse what wfdb would read only in part, as it reads a gain of 2.0E+02 as 2."""
    record, *signals = _lines(path)
    fields = list(zip(("rate", "length"), record[2:], strict=False))
    if not hasattr(header, "segments"):
        fields += [("gain", signal[2]) for signal in signals if len(signal) > 2]
    for name, text in fields:
        if not re.fullmatch(_PLAIN_FIELDS[name], text):
            raise AmbeatError(
                f"{source}: the header's {name} {text} is no plain number; correct it"
            )


def _lines(path: Path) -> list[list[str]]:
    """Return the fields of each line of a header, without the comments."""
    raw = path.read_bytes()
    try:
        text = raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    lines = [line.split() for line in text.splitlines()]
    return [fields for fields in lines if fields and not fields[0].startswith("#")]


def _note_defaults(source: str, path: Path, picked: list[int], fs: float | None) -> None:
    """Say where the format's defaults stand in for what the header leaves out."""
    record, *signals = _lines(path)
    if len(record) < 3 and fs is None:
        note(source, "states no rate; read at WFDB's default of 250 Hz (--fs overrules)")
    if any(re.fullmatch(r"[0.]*([(/].*)?", "".join(signals[index][2:3])) for index in picked):
        note(source, "is not calibrated; read at WFDB's default of 200 per mV (--gain overrules)")


def _units(path: Path) -> list[str]:
    """Return each signal's unit. wfdb drops what is not ASCII, and so would read µV as V."""
    return ["".join(fields[2:3]).partition("/")[2] or "mV" for fields in _lines(path)[1:]]


def _signal_files(source: str, folder: Path, header: Any) -> list[Path]:
    """Return a header's signal files, having checked that each is there in full."""
    files = []
    for name in dict.fromkeys(header.file_name):
        if name == "~":
            continue
        file = folder / name
        if not file.is_file():
            raise AmbeatError(f"{source}: {name} is missing; put it beside the header")
        signals = [index for index, other in enumerate(header.file_name) if other == name]
        samples = (header.sig_len or 0) * sum(header.samps_per_frame[i] for i in signals)
        fmt = header.fmt[signals[0]]
        if fmt not in _BITS_PER_SAMPLE and fmt not in _COMPRESSED:
            raise AmbeatError(f"{source}: WFDB has no format {fmt}; correct the header")
        bits = _BITS_PER_SAMPLE.get(fmt, 0)
        needed = (header.byte_offset[signals[0]] or 0) + math.ceil(samples * bits / 8)
        size = file.stat().st_size
        if size < needed:
            raise AmbeatError(
                f"{source}: {name} is cut short, with {size} of {needed} bytes; "
                "copy it again, or lower the length in the header"
            )
        files.append(file)
    return files
