"""Run the firmware's ``@micropython.viper`` kernels unchanged under CPython.

``AMBEAT_KERNELS`` picks how:

``numba``    compiled on first use and cached on disk; the default where numba is installed
``python``   interpreted as written
``checked``  interpreted, raising OverflowError wherever a 32-bit chip would wrap

A kernel annotates each argument as ``int``, ``ptr8`` (bytes or bytearray), ``ptr16``
(``array("H")``) or ``ptr32`` (``array("i")``). It calls no other function and reads no global but
its own module's constants.
"""

import ast
import builtins
import functools
import importlib.util
import inspect
import os
import sys
import types
from collections.abc import Callable
from typing import Any

Kernel = Callable[..., Any]
BACKENDS = ("numba", "python", "checked")


def backend() -> str:
    """Name the way that kernels run in this process."""
    default = "numba" if importlib.util.find_spec("numba") else "python"
    name = os.environ.get("AMBEAT_KERNELS") or default
    if name not in BACKENDS:
        raise ValueError(f"AMBEAT_KERNELS is {name!r}; use one of {', '.join(BACKENDS)}")
    return name


def install() -> None:
    """Provide the ``micropython`` module and viper's pointer types."""
    module = types.ModuleType("micropython")
    vars(module).update(const=_unchanged, native=_unchanged, viper=_viper, stack_use=lambda: 0)
    sys.modules.setdefault("micropython", module)
    for name in ("ptr8", "ptr16", "ptr32"):
        setattr(builtins, name, type(name, (), {}))


def _unchanged(value: Any) -> Any:
    return value


def _viper(kernel: Kernel) -> Kernel:
    """Put off compiling until the first call, so that importing the firmware stays quick."""

    @functools.cache
    def prepared() -> Kernel:
        name = backend()
        ready = {"numba": _compiled, "python": _unchanged, "checked": _checked}[name](kernel)
        # Later calls from the kernel's own module then skip this wrapper.
        kernel.__globals__[kernel.__name__] = ready
        return ready

    @functools.wraps(kernel)
    def call(*args: Any) -> Any:
        return prepared()(*args)

    return call


def _compiled(kernel: Kernel) -> Kernel:
    import numba

    # Viper computes on signed words; numba would subtract two unsigned loads as unsigned.
    widened = _rewritten(kernel, _is_load, numba.int64)
    if widened.__module__ not in sys.modules:
        widened.__module__ = __name__  # numba imports this name when it loads its cache
    return numba.njit(cache=True)(widened)


def _checked(kernel: Kernel) -> Kernel:
    def fit(value: int) -> int:
        if not -(1 << 31) <= value < 1 << 31:
            raise OverflowError(f"{kernel.__name__}: {value} does not fit 32 bits")
        return value

    return _rewritten(kernel, lambda node: isinstance(node, ast.BinOp), fit)


def _is_load(node: ast.AST) -> bool:
    return isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load)


def _rewritten(kernel: Kernel, selects: Callable[[ast.AST], bool], wrapper: Any) -> Kernel:
    """Copy a kernel with each selected expression passed through `wrapper`."""

    class Wrap(ast.NodeTransformer):
        def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
            # Spelled out, `a += b` shows its load and its sum to `selects`.
            loaded = ast.parse(ast.unparse(node.target), mode="eval").body
            spelled = ast.Assign([node.target], ast.BinOp(loaded, node.op, node.value))
            return self.generic_visit(ast.copy_location(spelled, node))

        def generic_visit(self, node: ast.AST) -> ast.AST:
            node = super().generic_visit(node)
            if isinstance(node, ast.expr) and selects(node):
                return ast.Call(ast.Name("_wrapper", ast.Load()), [node], [])
            return node

    lines, first_line = inspect.getsourcelines(kernel)
    tree = ast.increment_lineno(ast.parse("".join(lines)), first_line - 1)
    definition = tree.body[0]
    assert isinstance(definition, ast.FunctionDef)
    definition.decorator_list.clear()
    tree = ast.fix_missing_locations(Wrap().visit(tree))
    namespace = {**kernel.__globals__, "_wrapper": wrapper}
    exec(compile(tree, kernel.__code__.co_filename, "exec"), namespace)  # noqa: S102
    return namespace[kernel.__name__]
