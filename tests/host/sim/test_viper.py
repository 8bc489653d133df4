"""Kernels on the PC: the checked ones refuse what a chip would get wrong."""

import pytest

from tests.support.interpreters import cpython

KERNEL = """
import micropython

@micropython.viper
def kernel(values: ptr32, index: int, shift: int) -> int:
    return (values[index] * 4) >> shift
"""
CALL = """
import sys
from array import array
sys.path.insert(0, sys.argv[1])
from kernels import kernel
try:
    print(kernel(array("i", [5, 1 << 29]), int(sys.argv[2]), int(sys.argv[3])))
except (OverflowError, IndexError) as error:
    print(error)
"""


@pytest.mark.parametrize(
    ("index", "shift", "said"),
    [
        (0, 1, "10\n"),
        (1, 1, "does not fit"),
        (-2, 1, "before the buffer"),
        (0, 32, "a shift by 32"),
    ],
)
def test_wrapping_a_negative_index_and_a_long_shift_are_caught(tmp_path, index, shift, said):
    (tmp_path / "kernels.py").write_text(KERNEL)
    assert said in cpython("checked", CALL, tmp_path, index, shift)


def test_a_change_to_an_imported_kernel_is_not_hidden_by_the_cache(tmp_path):
    (tmp_path / "kernels.py").write_text(
        KERNEL.replace("* 4", "* int(gain(4))").replace("\n\n", "\nfrom other import gain\n", 1)
    )
    for extra, said in (("", "10\n"), (" + 2", "15\n")):
        (tmp_path / "other.py").write_text(
            f"import micropython\n@micropython.viper\ndef gain(x: int) -> int: return x{extra}\n"
        )
        assert cpython("numba", CALL, tmp_path, 0, 1) == said


TABLE_KERNELS = """
import micropython

@micropython.viper
def _halfword(table: ptr16, index: int) -> int:
    return table[index]

@micropython.viper
def read(narrow: ptr8, wide: ptr16, index: int) -> int:
    return narrow[index] - wide[index] - int(_halfword(wide, index + 1))
"""
READ_TABLE = """
import sys
sys.path.insert(0, sys.argv[1])
from kernels import read
table = bytes(range(256)) * 20
print(read(table, table, 0), read(table, table, 2558))
"""


@pytest.mark.parametrize("backend", ["numba", "python", "checked"])
def test_bytes_serve_as_a_table_of_unsigned_bytes_or_halfwords(tmp_path, backend):
    (tmp_path / "kernels.py").write_text(TABLE_KERNELS)
    expected = f"{0 - 0x0100 - 0x0302} {0xFE - 0xFDFC - 0xFFFE}\n"
    assert cpython(backend, READ_TABLE, tmp_path) == expected
