"""Moves the fitted tables out of the code and into files, which a Pico reads in place."""

from ambeat_core.weights import Weights

READER = "ambeat_drivers.rp2_flash"
MODULE = "ambeat_core.weights"
INHERITED = "ambeat_core.network_weights"  # a board that has the files needs no such module


def table_files() -> dict[str, bytes]:
    """Return each table by its path on the board."""
    return {_path(name): getattr(Weights, name) for name in _names()}


def module_source() -> str:
    """Return the text that stands in for `MODULE` on a board that has those files."""
    lines = [f"    {name} = mapped('/{_path(name)}')\n" for name in _names()]
    return f"from {READER} import mapped\nclass Weights:\n" + "".join(lines)


def _names() -> list[str]:
    return [name for name in dir(Weights) if name.isupper()]


def _path(name: str) -> str:
    return f"lib/ambeat_core/tables/{name.lower()}.bin"
