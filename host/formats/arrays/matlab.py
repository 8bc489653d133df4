"""MATLAB's `.mat` without a WFDB header: versions 4 to 7 through SciPy, and 7.3 through h5py."""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..channels import Channel
from ..guards import check_loaded, decoding
from ..recording import Recording
from .variables import from_variables

Named = Iterator[tuple[str, NDArray[Any]]]

_HEADER_BYTES = 128
_MATRIX = 14  # miMATRIX
_UNSIZED = (5, 17)  # the classes sparse and opaque, whose shapes say nothing of their bytes
_COMPRESSED = 15  # miCOMPRESSED, the type of an element that holds a zlib stream
_BLOCK_BYTES = 1 << 14  # zlib swells a block a thousandfold at most
_DEEPEST = 4  # structs within structs


def read(
    source: str, path: Path, channel: Channel, fs: float | None, gain: float | None
) -> Recording:
    """Load the file's variables."""
    with decoding(source, "a MATLAB file"):
        with path.open("rb") as file:
            header = file.read(_HEADER_BYTES)
        is_hdf5 = header.startswith(b"MATLAB 7.3")
        held = dict(_version_7_3(source, path) if is_hdf5 else _older(source, path, header))
    return from_variables(source, path, held, channel, fs, gain)


def _older(source: str, path: Path, header: bytes) -> Named:
    from scipy.io import loadmat

    check_loaded(source, path.stat().st_size)
    if header[-2:] in (b"IM", b"MI"):
        order = "<" if header[-2:] == b"IM" else ">"
        _check_inflated(source, path, order)
        _check_shapes(memoryview(path.read_bytes())[_HEADER_BYTES:], order, outermost=True)
    for name, value in loadmat(str(path), appendmat=False).items():
        if not name.startswith("__"):
            yield from _flattened(name, value, _DEEPEST)


def _check_inflated(source: str, path: Path, order: str) -> None:
    """The file does not declare what its compressed variables unpack to, so count it."""
    total = 0
    with path.open("rb") as file:
        file.seek(_HEADER_BYTES)
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end, inflater = file.tell() + size, zlib.decompressobj()
            while kind == _COMPRESSED and (
                block := file.read(min(_BLOCK_BYTES, end - file.tell()))
            ):
                total += len(inflater.decompress(block))
                check_loaded(source, total)
            file.seek(end)


def _check_shapes(data: memoryview, order: str, outermost: bool = False) -> None:
    """SciPy makes each array as large as it claims to be, before it finds the contents missing."""
    while len(data) >= 8:
        kind, size = struct.unpack_from(f"{order}II", data)
        size = 0 if kind >> 16 else size  # a small element lies within its tag
        body = data[8 : 8 + size]
        if kind == _COMPRESSED and outermost:
            _check_shapes(memoryview(zlib.decompressobj().decompress(body)), order)
        elif kind == _MATRIX and len(body) >= 24:
            flags, shape_bytes = struct.unpack_from(f"{order}8xI8xI", body)
            if flags & 0xFF not in _UNSIZED:
                shape = struct.unpack_from(f"{order}{shape_bytes // 4}I", body, 24)
                if math.prod(shape) > len(body):
                    raise ValueError("an array is larger than the bytes that hold it")
            _check_shapes(body, order)
        data = data[8 + size + (0 if outermost else -size % 8) :]


def _flattened(name: str, value: Any, depth: int) -> Named:
    if not isinstance(value, np.ndarray) or not depth:
        return
    if value.dtype.names:
        for field in value.dtype.names if value.size == 1 else ():
            yield from _flattened(f"{name}.{field}", value.flat[0][field], depth - 1)
    elif value.dtype.kind != "O":
        yield name, value
    elif all(isinstance(cell, np.ndarray) and cell.dtype.kind == "U" for cell in value.flat):
        yield name, np.array(["".join(cell.flat) for cell in value.flat], str)
    else:
        for number, cell in enumerate(value.flat, 1):
            yield from _flattened(f"{name}{{{number}}}", cell, depth - 1)


def _version_7_3(source: str, path: Path) -> Named:
    import h5py

    total = 0

    def loaded(item: Any) -> NDArray[Any]:
        nonlocal total
        total += item.size * item.dtype.itemsize
        check_loaded(source, total)
        if item.external or item.is_virtual or item.attrs.get("MATLAB_empty"):
            return np.empty(0)  # the first two would read other files
        values = np.asarray(item[()]).T  # MATLAB stores columns first
        if item.attrs.get("MATLAB_class") == b"char":
            return np.array(["".join(map(chr, row)) for row in np.atleast_2d(values)])
        return values

    def within(group: Any, prefix: str, depth: int) -> Named:
        for name in group:
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            if isinstance(item, h5py.Group):
                yield from within(item, f"{prefix}{name}.", depth - 1) if depth > 1 else ()
                continue
            values = loaded(item)
            if values.dtype.kind == "O":  # a cell array refers to its contents
                targets = [group.file[reference] for reference in values.flat]
                values = np.empty(len(targets), object)
                for place, target in enumerate(targets):
                    values[place] = loaded(target) if isinstance(target, h5py.Dataset) else None
            yield from _flattened(prefix + name, values, depth)

    with h5py.File(path, "r") as file:
        yield from within(file, "", _DEEPEST)
