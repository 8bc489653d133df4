"""MicroPython's `os.statvfs` for the simulated board, on a PC that lacks it, as Windows does."""

import os
import shutil
from typing import Any

from ambeat_core.record import folder

_CLUSTER_BYTES = 4096
_CARD_BYTES = 32 << 30  # the largest FAT32 card; assumed where the system cannot tell


class _BoardOs:
    """Stands in for `os` in the firmware alone, as libraries tell systems apart by this name."""

    def __getattr__(self, name: str) -> Any:
        return _statvfs if name == "statvfs" and not hasattr(os, name) else getattr(os, name)


def provide_statvfs() -> None:
    """Let the recorder ask how much room is left."""
    folder.__dict__["os"] = _BoardOs()


def _statvfs(path: str) -> tuple[int, ...]:
    try:
        total, _, free = shutil.disk_usage(path)
    except AttributeError:  # it has neither this call nor that of Windows to rest on
        total = free = _CARD_BYTES
    clusters = total // _CLUSTER_BYTES, free // _CLUSTER_BYTES, free // _CLUSTER_BYTES
    return _CLUSTER_BYTES, _CLUSTER_BYTES, *clusters, 0, 0, 0, 0, 255
