"""WFDB records, read through the `wfdb` package a stretch at a time."""

import math
import re
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from ..errors import AmbeatError, one_line
from .channels import Channel, mv_per_unit, pick
from .recording import Recording, Samples, Signal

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


def read(
    source: str, path: Path, channel: Channel, fs: float | None, gain: float | None
) -> Recording:
    """Open the record whose header is `path`."""
    header, segments = _headers(source, path)
    layout = segments[0]
    names = [name or str(index) for index, name in enumerate(layout.sig_name)]
    units = _units(path if layout is header else path.with_name(layout.record_name + ".hea"))
    picked = pick(source, names, [bool(gain or mv_per_unit(unit)) for unit in units], channel)
    scales = [_scale(source, names[i], units[i], layout.adc_gain[i], gain) for i in picked]
    per_frame = layout.samps_per_frame[picked[0]]
    if any(layout.samps_per_frame[index] != per_frame for index in picked):
        raise AmbeatError(f"{source}: the leads differ in sampling rate; pick one with --channel")
    signal_files = [file for part in segments for file in _signal_files(source, path.parent, part)]

    def decode(first: int, last: int | None) -> Samples:
        try:
            record: Any = wfdb.rdrecord(
                str(path.with_suffix("")), first, last, channels=picked, smooth_frames=False
            )
            return np.column_stack(record.e_p_signal) * scales
        except Exception as error:  # wfdb and its decoders raise all kinds on damaged data
            raise AmbeatError(
                f"{source}: the signal file is cut short or damaged ({one_line(error)}); "
                "copy it again"
            ) from error

    # wfdb cannot start midway in a record of unstated length, nor in format 8's differences.
    seekable = header.sig_len and not any("8" in part.fmt for part in segments)
    whole = cache(lambda: decode(0, None))

    def load(start: int, stop: int) -> Samples:
        if not seekable:
            return whole()[start:stop]
        first = start // per_frame
        return decode(first, -(-stop // per_frame))[start - first * per_frame :][: stop - start]

    if header.sig_len is not None:
        length = header.sig_len * per_frame
    else:
        length = len(whole()) if any(file.stat().st_size for file in signal_files) else 0
    rate = float(header.fs * per_frame if fs is None else fs)
    leads = tuple(names[index] for index in picked)
    stored = tuple(
        Signal(
            names[i],
            "mV" if gain else units[i],
            gain or layout.adc_gain[i],
            layout.baseline[i],
            layout.adc_res[i] or int(_BITS_PER_SAMPLE.get(layout.fmt[i], 16)),
        )
        for i in picked
    )
    if len({(*part.adc_gain, *part.baseline) for part in segments}) > 1:
        stored = ()  # the segments share no one scale
    files = (path, *signal_files)
    recording = Recording(
        source, rate, length, leads, load, files, stored, tuple(picked), header.base_datetime
    )
    recording.samples_mv(length - 1)  # a compressed file shows that it is cut only when read
    return recording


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
    # wfdb takes a rate that it cannot parse for the default of 250 Hz.
    stated = _lines(path)[0][2:3]
    if stated and not re.fullmatch(r"(\d+\.?\d*|\.\d+)(/.*)?", stated[0]):
        raise AmbeatError(f"{source}: the header's rate {stated[0]} is no plain number; correct it")
    return header, segments


def _lines(path: Path) -> list[list[str]]:
    """Return the fields of each line of a header, without the comments."""
    raw = path.read_bytes()
    try:
        text = raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    lines = [line.split() for line in text.splitlines()]
    return [fields for fields in lines if fields and not fields[0].startswith("#")]


def _units(path: Path) -> list[str]:
    """Return each signal's unit. wfdb drops what is not ASCII, and so would read µV as V."""
    return ["".join(fields[2:3]).partition("/")[2] or "mV" for fields in _lines(path)[1:]]


def _scale(source: str, name: str, unit: str, file_gain: float, gain: float | None) -> float:
    """Return the factor from a signal's physical values to mV."""
    scale = file_gain / gain if gain else mv_per_unit(unit)
    if scale is None:
        raise AmbeatError(
            f"{source}: channel {name} is in {unit}, not a voltage; pick another, or give --gain"
        )
    return scale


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
