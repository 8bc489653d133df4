"""Checks of a version 5 to 7 `.mat` file, since SciPy's reader trusts it and crashes on damage."""

import math
import struct
import zlib
from collections.abc import Iterator

from ..guards import check_loaded

_MATRIX, _COMPRESSED = 14, 15  # miMATRIX, and the element that holds a zlib stream
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE, _OPAQUE = 5, 17  # classes whose shapes say nothing of their bytes
_OF_VALUES = range(4, 16)  # the classes that hold no other arrays
_COMPLEX = 0x800
_BLOCK_BYTES = 1 << 14  # zlib swells a block a thousandfold at most

Element = tuple[int, memoryview]


def check_layout(source: str, variables: memoryview, order: str) -> None:
    """Raise ValueError if what follows the header is damaged. `order` is a prefix of `struct`."""
    total = 0
    for kind, body in _elements(variables, order, padded=False):
        if kind == _COMPRESSED:
            inflater, plain = zlib.decompressobj(), bytearray()
            for at in range(0, len(body), _BLOCK_BYTES):  # the file does not declare the size
                plain += inflater.decompress(body[at : at + _BLOCK_BYTES])
                check_loaded(source, total + len(plain))
            total += len(plain)
            kind, body = next(_elements(memoryview(plain), order), (0, body))
        if kind == _MATRIX:
            _check_array(body, order)


def _elements(data: memoryview, order: str, padded: bool = True) -> Iterator[Element]:
    while len(data) >= 8:
        kind, size = struct.unpack_from(f"{order}II", data)
        if kind >> 16:  # a small element lies within its tag
            yield kind & 0xFFFF, data[4:8][: kind >> 16]
            size = 0
        elif size > len(data) - 8:
            raise ValueError("it is cut short")
        else:
            yield kind, data[8 : 8 + size]
        data = data[8 + size + padded * (-size % 8) :]


def _check_array(body: memoryview, order: str) -> None:
    parts = list(_elements(body, order))
    if not parts:
        return
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    its_class = flags & 0xFF
    if its_class not in (_SPARSE, _OPAQUE):
        shape = [length for (length,) in struct.iter_unpack(f"{order}I", parts[1][1])]
        if math.prod(shape) > len(body):
            raise ValueError("an array is larger than the bytes that hold it")
    # The flags, shape and name; two indices if it is sparse; the real and imaginary values.
    wanted = 3 + 2 * (its_class == _SPARSE) + 1 + bool(flags & _COMPLEX)
    if its_class in _OF_VALUES and len(parts) != wanted:
        raise ValueError("an array lacks its values")
    for kind, part in parts:
        if kind == _MATRIX and its_class not in _OF_VALUES:
            _check_array(part, order)
        elif kind not in _DATA_TYPES:
            raise ValueError("an array holds an unknown type")
