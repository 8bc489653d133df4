"""Kernels that call those of another module."""

import ast

import micropython
from ambeat.image.borrowing import copy_kernels

LENDER = """
@micropython.viper
def _step(value: int) -> int:
    return value + 1

@micropython.viper
def twice(value: int) -> int:
    return 2 * int(_step(value))
"""
BORROWER = """
from core.lender import twice

@micropython.viper
def _step(value: int) -> int:
    return value - 10

@micropython.viper
def both(value: int) -> int:
    return int(twice(value)) + int(twice(int(_step(value))))
"""


def test_a_module_stands_alone_with_one_copy_of_each_kernel_that_it_needs(monkeypatch):
    trees = {"core.lender": ast.parse(LENDER), "core.borrower": ast.parse(BORROWER)}
    copy_kernels(trees)
    _, *kernels = trees["core.borrower"].body
    monkeypatch.setattr(micropython, "viper", micropython.native)
    names = {"micropython": micropython}
    exec(ast.unparse(kernels), names)  # noqa: S102
    assert (names["both"](20), len(kernels)) == (42 + 22, 4)
    assert ast.dump(trees["core.lender"]) == ast.dump(ast.parse(LENDER))
