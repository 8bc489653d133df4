"""Sets the order of a module's table of names, which the compiler fills as it meets them.

MicroPython 1.25 miscompiles a Cortex-M0 kernel that uses a name or an object beyond about the
280th, so kernels and what they call come first. The commonest names follow, because each of the
first 128 takes one byte a use instead of two.
"""

import ast
from collections import Counter

from .merge import inner_names, is_viper


def order_names(tree: ast.Module) -> None:
    """Lead with a statement that never runs and only mentions the names, and then the kernels."""
    kernels = [node for node in tree.body if is_viper(node)]
    first = []
    for kernel in kernels:
        inside = list(ast.walk(ast.Module(kernel.body, [])))
        local = {*inner_names([kernel])}
        first += [n.id for n in inside if isinstance(n, ast.Name) and n.id not in local]
        first += [n.attr for n in inside if isinstance(n, ast.Attribute)]
    uses = Counter(node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute))
    names = [*first, "self", "a", "b", "c", "min", "max", *dict(uses.most_common(128))]
    lead = ast.parse("if not len: len." + ".".join(dict.fromkeys(names))).body
    tree.body = lead + kernels + [node for node in tree.body if node not in kernels]
