"""A card's FAT file system, made to name exFAT and to spare a scan of the whole table."""

from struct import unpack_from

import vfs
from ambeat_core.app.board import EXFAT
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK = const(512)
_FIRST_PARTITION = const(446)  # in the master boot record
_CLUSTERS_A_BLOCK = const(128)  # of a FAT32 table
_TAIL_BLOCKS = const(32)  # of the table; they stand for 128 MB of a usual card, many hours' worth


def open_volume(card: "Any") -> "Any":
    """Return what `vfs.mount` takes. Raises OSError, with the errno EXFAT for such a card."""
    block, first = bytearray(_BLOCK), 0
    card.readblocks(0, block)
    if b"FAT" not in (block[5:8], block[54:57], block[82:85]) and block[_FIRST_PARTITION + 4]:
        (first,) = unpack_from("<I", block, _FIRST_PARTITION + 8)
        card.readblocks(first, block)
    if block[3:8] == b"EXFAT":
        raise OSError(EXFAT, "the card is exFAT; format it as FAT32")
    volume = vfs.VfsFat(card)  # pyright: ignore
    if block[82:87] != b"FAT32" or not block[13]:
        return volume
    cluster_blocks, reserved, tables = unpack_from("<BHB", block, 13)
    total, table_blocks = unpack_from("<II", block, 32)
    clusters = (total - reserved - tables * table_blocks) // cluster_blocks
    card.readblocks(first + 1, block)
    if block[:4] == b"RRaA" and unpack_from("<I", block, 488)[0] <= clusters:
        return volume
    table_end = first + reserved + clusters // _CLUSTERS_A_BLOCK
    return _Uncounted(volume, card, table_end, cluster_blocks * _BLOCK)


class _Uncounted:
    """A FAT32 volume that does not know how many clusters are free.

    Counting them on 32 GB takes 8,000 reads, longer than the recorder can wait. But it only asks
    whether there is room, so while the end of the card is unused, that part is the answer.
    """

    def __init__(self, volume: "Any", card: "Any", table_end: int, cluster_bytes: int) -> None:
        self._volume, self._card = volume, card
        self._table_end, self._cluster_bytes = table_end, cluster_bytes
        self._counted = False

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._volume, name)

    def statvfs(self, path: str) -> tuple[int, ...]:
        block, unused = bytearray(_BLOCK), bytes(_BLOCK)
        for number in range(self._table_end - _TAIL_BLOCKS, self._table_end):
            if not self._counted:
                self._card.readblocks(number, block)
                self._counted = block != unused
        if self._counted:
            return self._volume.statvfs(path)
        free = (_TAIL_BLOCKS - 1) * _CLUSTERS_A_BLOCK  # a changed block may not be written yet
        return self._cluster_bytes, self._cluster_bytes, free, free, free, 0, 0, 0, 0, 255
