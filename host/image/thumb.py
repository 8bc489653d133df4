"""Compiles a module's viper kernels for the Cortex-M0+ with LLVM.

MicroPython's own compiler keeps almost every value on the stack. LLVM's code for the same kernels
needs a fraction of the heap and of the cycles. A kernel that it cannot take stays viper's.
"""

import ast
import functools
from collections.abc import Callable

from llvmlite import binding

from .lowering import Kernels, Unsupported, lowered
from .merge import is_viper
from .mpy import MpyFile

_TRIPLE = "thumbv6m-none-eabi"
# Nothing links the code, so it may refer to no library function and no table.
_ATTRIBUTES = 'nounwind "no-builtins" "no-jump-tables"="true"'
# The smallest code calls a kernel that it uses often by its address, which only a linker knows.
_SMALLEST, _SMALL = "optsize minsize", "optsize"


def with_llvm_kernels(source: str, to_mpy: Callable[[str], bytes]) -> bytes:
    """Return `source` as `to_mpy` compiles it, but for the machine code of its kernels."""
    tree = ast.parse(source)
    kernels = {node.name: node for node in tree.body if is_viper(node)}
    if not kernels or sum(map(is_viper, ast.walk(tree))) > len(kernels):
        return to_mpy(source)
    index = MpyFile(to_mpy(source)).table_index
    taken = {name for name in kernels if machine_code(name, kernels, index)}
    # A private kernel that only such kernels call is already part of them.
    others = [node for node in tree.body if not (is_viper(node) and node.name in taken)]
    private = {name for name in taken if name.startswith("_")}
    inner = private & _names([*kernels.values()]) - _names(others)
    lines = source.splitlines()
    for name in inner:
        first, last = kernels[name].decorator_list[0].lineno - 1, kernels[name].end_lineno or 0
        lines[first:last] = [""] * (last - first)
    file = MpyFile(to_mpy("\n".join(lines)))
    outer = [name for name in kernels if name not in inner]
    return file.with_vipers([machine_code(name, kernels, file.table_index) for name in outer])


def machine_code(name: str, kernels: Kernels, table_index: int) -> bytes | None:
    """Return one kernel's Thumb code, or None if it has to stay viper's."""
    try:
        text = lowered(name, kernels, table_index)
    except Unsupported:
        return None
    return _compiled(text, _SMALLEST) or _compiled(text, _SMALL)


def _names(statements: list[ast.stmt]) -> set[str]:
    nodes = ast.walk(ast.Module(statements, []))
    return {node.id for node in nodes if isinstance(node, ast.Name)}


@functools.cache
def _machine() -> binding.TargetMachine:
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    target = binding.Target.from_triple(_TRIPLE)
    return target.create_target_machine("cortex-m0plus", reloc="static", codemodel="default")


@functools.cache
def _compiled(text: str, size: str) -> bytes | None:
    machine = _machine()
    # llvmlite's builder takes no attribute that has a value.
    module = binding.parse_assembly(text.replace("\n{\n", f" {size} {_ATTRIBUTES} {{\n"))
    module.triple, module.data_layout = _TRIPLE, str(machine.target_data)
    module.verify()
    options = binding.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
    builder = binding.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    file = binding.ObjectFileRef.from_data(machine.emit_object(module))
    sections = {section.name(): section.data() for section in file.sections()}
    return None if b".rel.text" in sections else sections[b".text"]
