"""LLVM's kernels do on the emulated Pico what viper's do."""

import ast

import pytest
from ambeat.image import PACKAGES, build_image, compile_module, optimised, package_folder
from ambeat.image.merge import is_viper
from ambeat.image.mpy import MpyFile
from ambeat.image.slim import slim
from ambeat.image.thumb import machine_code
from ambeat.sim.emulator.flash import flash_image
from ambeat.sim.emulator.pico import Pico

KERNELS = """
import micropython
NAMES = ("a tuple", b"of objects", (1.5, None, 1 << 40))

@micropython.viper
def arithmetic(a: int, b: int, out: ptr32) -> int:
    out[0] = a + b
    out[1] = a - b
    out[2] = a * b
    out[3] = (a << (b & 31)) ^ (a >> (b & 31)) | (0 - b) & 0xF0
    out[4] = (a >> 2) // 8 + (a >> 2) % 16 + (a >> 2) // 7 + (a >> 2) % -5
    out[5] = (a >> 2) // b + (a >> 2) % b if b != 0 else -1
    out[6] = 1 if a < b and b >= 3 or a == -7 else 2
    if not a & 2:
        out[6] += 4
    return a * 3

@micropython.viper
def _narrow(value: int, small: ptr8, middle: ptr16) -> int:
    small[1] = value
    middle[1] = value
    return small[1] - middle[1]

@micropython.viper
def loops(a: int, b: int, small: ptr8, middle: ptr16, out: ptr32):
    total = last = 0
    stop = b & 7
    for i in range(a % 5 - 2, stop):
        stop -= 1
        if i == 1:
            continue
        for j in range(i):
            last = j
            if j > 3:
                break
        total += i * last
        i = 9
    for k in range(8):
        total += out[k] & k
    while True:
        total += 5 + (total & 1)
        if total > 12:
            break
    out[7] = total + int(_narrow(a, small, middle))
    out[8] += stop

@micropython.viper
def beyond_llvm(value) -> int:
    return int(len(value))
"""
SCRIPT = """
from array import array
import llvm, viper
VALUES = 0, 1, -1, 3, -7, 255, 256, 65537, -(1 << 30), (1 << 30) + 5, (1 << 31) - 1, -(1 << 31)
for module in llvm, viper:
    seen, out, small, middle = [], array("i", bytes(36)), bytearray(3), array("H", bytes(6))
    for a in VALUES:
        for b in VALUES:
            results = module.arithmetic(a, b, out), module.loops(a, b, small, middle, out)
            seen.append((results, list(out), list(small), list(middle)))
    for wrong in (1, 2), ("one", 2, out):
        try:
            module.arithmetic(*wrong)
        except TypeError as error:
            seen.append(str(error))
    print(seen, module.beyond_llvm(module.NAMES))
"""


def as_viper(folder):
    (folder / "kernels.py").write_text(KERNELS)
    return compile_module(folder / "kernels.py", "viper", "armv6m", folder / "viper.mpy", "-O3")


def taken_by_llvm(source):
    kernels = {node.name: node for node in ast.parse(source).body if is_viper(node)}
    return {name: bool(machine_code(name, kernels, 0)) for name in kernels}


def test_each_construct_wraps_rounds_and_refuses_as_in_viper(tmp_path):
    files = {"llvm.mpy": optimised(KERNELS, "llvm", "armv6m"), "viper.mpy": as_viper(tmp_path)}
    assert files["llvm.mpy"] != files["viper.mpy"]
    with Pico(flash_image(files)) as pico:
        ours, theirs = pico.execute(SCRIPT).output.splitlines()
    assert ours == theirs
    assert "takes 3 positional arguments" in ours
    left = [name for name, took in taken_by_llvm(KERNELS).items() if not took]
    assert left == ["beyond_llvm"]


WEIGHTED = """
import micropython
from .weights import TABLE

@micropython.viper
def _total(narrow: ptr8, wide: ptr16, count: int) -> int:
    total = 0
    for i in range(count):
        total += wide[i] - narrow[i]
    return total

def score(*, count):
    return _total(TABLE, TABLE, count)
"""


def test_a_kernel_in_the_image_reads_a_table_of_several_kilobytes_from_another_module():
    table = bytes(range(256)) * 20
    extras = {
        "ambeat_core.fitted.__init__": "",
        "ambeat_core.fitted.weights": f"TABLE = {table!r}",
        "ambeat_core.fitted.scores": WEIGHTED,
        "probe": "from ambeat_core.fitted.scores import score\nprint(score(count=2560))",
    }
    assert taken_by_llvm(WEIGHTED) == {"_total": True}
    files = build_image("pico_bare", extras)
    del files["main.py"]
    with Pico(flash_image(files)) as pico:
        said = pico.execute("import probe").output
    assert int(said) == sum(memoryview(table).cast("H")) - sum(table[:2560])


@pytest.fixture(scope="module")
def firmware():
    """Every module's source, with its constants inlined."""
    sources = {
        ".".join((package, *path.relative_to(folder).with_suffix("").parts)): path.read_text()
        for package in PACKAGES
        for folder in [package_folder(package)]
        for path in folder.rglob("*.py")
    }
    return slim(sources, "")


def test_llvm_takes_every_kernel_of_the_firmware(firmware):
    taken = [pair for text in firmware.values() for pair in taken_by_llvm(text).items()]
    assert len(taken) > 40
    assert [name for name, took in taken if not took] == []


def test_no_kernel_negates_a_variable_which_viper_would_change_in_place(firmware):
    kernels = [n for text in firmware.values() for n in ast.parse(text).body if is_viper(n)]
    negated = [n for k in kernels for n in ast.walk(k) if isinstance(n, ast.UnaryOp)]
    negated = [n for n in negated if isinstance(n.op, ast.USub)]
    assert negated
    assert [ast.unparse(n) for n in negated if isinstance(n.operand, ast.Name)] == []


def test_another_version_of_the_file_format_is_refused(tmp_path):
    content = bytearray(as_viper(tmp_path))
    content[2] ^= 1
    with pytest.raises(ValueError, match="version 6.3"):
        MpyFile(bytes(content))
