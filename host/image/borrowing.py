"""Gives each module private copies of the kernels that its own kernels import.

LLVM joins a kernel with those that it calls, and sees one module at a time.
"""

import ast
import copy

from .merge import Trees, is_viper


def copy_kernels(trees: Trees) -> None:
    """Add the copies, and point the calls at them. Constants must already be inlined."""
    kernels = {name: {k.name: k for k in tree.body if is_viper(k)} for name, tree in trees.items()}
    written = copy.deepcopy(kernels)
    # For each module: the kernels that it can name, and the module that defines each.
    homes = {module: dict.fromkeys(own, module) for module, own in kernels.items()}
    for module, tree in trees.items():
        for node in tree.body:
            if isinstance(node, ast.ImportFrom) and node.module in kernels:
                offered = kernels[node.module]
                homes[module] |= {a.name: node.module for a in node.names if a.name in offered}
    for module, tree in trees.items():
        callers = [(module, kernel) for kernel in kernels[module].values()]
        copied = set()
        while callers:
            origin, caller = callers.pop()
            for callee in (node for node in ast.walk(caller) if isinstance(node, ast.Name)):
                name, home = callee.id, homes[origin].get(callee.id, module)
                if home == module:
                    continue
                callee.id = f"_{home.partition('.')[2].replace('.', '_')}_{name}"
                if callee.id not in copied:
                    copied.add(callee.id)
                    twin = copy.deepcopy(written[home][name])
                    twin.name = callee.id
                    tree.body.append(twin)
                    callers.append((home, twin))
