"""Imports run one way: host, boards, drivers, core."""

import ast

import pytest

from tests.support import PACKAGES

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
    """Yield (importing package, imported name) for a whole top-level package."""
    for path in PACKAGES[name].rglob("*.py"):
        package = (name, *path.parent.relative_to(PACKAGES[name]).parts)
        for imported in imports(ast.parse(path.read_text(encoding="utf-8")), package):
            yield ".".join(package), imported


@pytest.mark.parametrize("name", [name for name in ALLOWED if PACKAGES[name].is_dir()])
def test_firmware_imports_only_lower_layers_and_what_micropython_has(name):
    # The FFT codec takes ulab where there is one, and NumPy on the PC.
    arrays = {("ambeat_core.record", "ulab.numpy"), ("ambeat_core.record", "numpy")}
    used = {imported.partition(".")[0] for _, imported in set(edges(name)) - arrays}
    assert used
    assert used - {name} <= ALLOWED[name]


@pytest.mark.parametrize(
    ("name", "upper"),
    [("ambeat", "ambeat.tools"), ("ambeat_core", "ambeat_core.monitor")],
)
def test_the_stages_do_not_import_what_drives_them(name, upper):
    stages = ("signal", "rhythm", "synth", "formats", "plots", "evaluation")
    used = [new for package, new in edges(name) if package.rpartition(".")[2] in stages]
    assert used
    assert [imported for imported in used if imported.startswith(upper)] == []


def test_signal_processing_knows_nothing_of_rhythm():
    used = [new for package, new in edges("ambeat_core") if package == "ambeat_core.signal"]
    assert used
    assert [imported for imported in used if imported.startswith("ambeat_core.rhythm")] == []
