"""Imports run one way: host, boards, drivers, core; and within the host and the core."""

import ast
import re

import pytest

from tests.support import PACKAGES, ROOT

PORTABLE = {"array", "asyncio", "binascii", "collections", "errno", "gc", "io", "json"}
PORTABLE |= {"micropython", "os", "select", "struct", "sys", "time"}
HARDWARE = {"framebuf", "machine", "rp2", "uctypes", "vfs"}
ALLOWED = {
    "ambeat_core": PORTABLE,
    "ambeat_drivers": PORTABLE | HARDWARE | {"ambeat_core"},
    "ambeat_boards": PORTABLE | HARDWARE | {"ambeat_core", "ambeat_drivers"},
}


def imports(node, package):
    """Yield the full name of each import that runs, in a module of `package`."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        base = package[: max(0, len(package) + 1 - node.level)] if node.level else ()
        for alias in node.names:
            yield ".".join(filter(None, (*base, node.module, alias.name)))
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child, package)


def edges(name):
    """Yield (importing module, imported name) for a whole top-level package."""
    for path in PACKAGES[name].rglob("*.py"):
        *package, stem = name, *path.relative_to(PACKAGES[name]).with_suffix("").parts
        for imported in imports(ast.parse(path.read_text(encoding="utf-8")), package):
            yield ".".join((*package, stem)), imported


def documented_order(name):
    """Return a package's members, from the lowest up, as docs/developing.md lists them."""
    page = (ROOT / "docs" / "developing.md").read_text(encoding="utf-8")
    (cell,) = re.findall(rf"^\| `{name}` \|(.*)\|$", page, re.MULTILINE)
    return re.findall(r"`(\w+)`", cell)


@pytest.mark.parametrize("name", [name for name in ALLOWED if PACKAGES[name].is_dir()])
def test_firmware_imports_only_lower_layers_and_what_micropython_has(name):
    # The FFT codec takes ulab where there is one, and NumPy on the PC.
    arrays = {("ambeat_core.record.codecs", "ulab.numpy"), ("ambeat_core.record.codecs", "numpy")}
    by_package = {(module.rpartition(".")[0], imported) for module, imported in edges(name)}
    used = {imported.partition(".")[0] for _, imported in by_package - arrays}
    assert used
    assert used - {name} <= ALLOWED[name]


@pytest.mark.parametrize("name", ["ambeat", "ambeat_core"])
def test_each_member_imports_only_those_before_it_in_the_manual(name):
    order = documented_order(name)
    paths = PACKAGES[name].rglob("*.py")
    members = {path.relative_to(PACKAGES[name]).parts[0].removesuffix(".py") for path in paths}
    assert sorted(order) == sorted(members - {"__init__", "__main__"}), "see docs/developing.md"

    def rank(module):
        member = module.split(".")[1]
        return order.index(member) if member in order else len(order)  # the package's own names

    inner = [(module, new) for module, new in edges(name) if new.startswith(f"{name}.")]
    assert inner
    assert [(module, new) for module, new in inner if rank(new) > rank(module)] == []
