"""Reads a small file where it lies in the Pico's flash, so that it takes no room in the heap."""

import vfs
from micropython import const
from rp2 import Flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK_BYTES = const(4096)
_PROGRAM_BYTES = const(256)  # as MicroPython's own start-up mounts the flash
_REFUSED = const(-30)  # EROFS


class _Watched:
    """The flash as a read-only block device that notes the block last read."""

    def __init__(self) -> None:
        self.flash: Any = Flash()
        self.ioctl = self.flash.ioctl
        self.block = 0

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self.block = block
        self.flash.readblocks(block, buffer, offset)

    def writeblocks(self, block: int, buffer: bytes, offset: int = 0) -> int:
        return _REFUSED


def mapped(path: str) -> "bytes | memoryview":
    """Return a file's content, as a view of the flash if the file fills no more than one block.

    littlefs starts such a file at the start of a block, and leaves it there until it is rewritten.
    The file system itself must name the block: a freed one may hold the same bytes for a while.
    """
    device: Any = _Watched()
    file = vfs.VfsLfs2(device, progsize=_PROGRAM_BYTES).open(path, "rb")
    content = file.read()
    file.close()
    start = device.block * _BLOCK_BYTES
    view = memoryview(device.flash)[start : start + len(content)]
    return view if view == content else content
