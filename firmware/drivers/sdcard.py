"""An SD card on SPI, as a block device. Every wait has a limit and every transfer a CRC."""

import errno
import time

import micropython
import vfs
from micropython import const

from .fat_volume import open_volume

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from machine import SPI, Pin

_FOLDER = "/sd"
_BLOCK = const(512)
_WAKE_HZ = const(250_000)
_DATA_HZ = const(12_500_000)
_WAKE_MS = const(1000)
_READ_MS = const(200)
_BUSY_MS = const(750)  # the specification allows a write 500 ms
_QUICK_POLLS = const(8)
_TRIES = const(3)

_GO_IDLE = const(0)
_SEND_IF_COND = const(8)
_SEND_CSD = const(9)
_SEND_STATUS = const(13)
_SET_BLOCKLEN = const(16)
_READ_BLOCK = const(17)
_WRITE_BLOCK = const(24)
_SEND_OP_COND = const(41)
_APP_CMD = const(55)
_READ_OCR = const(58)
_CRC_ON = const(59)
_IDLE = const(1)
_TOKEN = const(0xFE)
_ACCEPTED = const(5)
_IOCTL_BLOCK_COUNT = const(4)
_IOCTL_BLOCK_SIZE = const(5)


@micropython.viper
def _crc7(frame: ptr8) -> int:
    crc = 0
    for bit in range(40):
        if bit & 7 == 0:
            crc ^= frame[bit >> 3]
        crc <<= 1
        if crc & 0x100 != 0:
            crc ^= 0x112
    return crc | 1


@micropython.viper
def _crc16(data: ptr8, count: int) -> int:
    crc = 0
    at = 0
    while at < count:
        top = crc >> 8 ^ data[at]
        top ^= top >> 4
        crc = (crc << 8 ^ top << 12 ^ top << 5 ^ top) & 0xFFFF
        at += 1
    return crc


def _check_time(began_ms: int, limit_ms: int) -> None:
    if time.ticks_diff(time.ticks_ms(), began_ms) > limit_ms:
        raise OSError(errno.ETIMEDOUT)


def mount(spi: "SPI", select: "Pin", pause: "Callable[[int], object]") -> str:
    """Mount the card afresh and return its folder. Raises OSError, and never formats it."""
    try:
        vfs.umount(_FOLDER)
    except OSError:
        pass  # it was not mounted
    vfs.mount(open_volume(SDCard(spi, select, pause)), _FOLDER)
    return _FOLDER


class SDCard:
    """Raises OSError for what it cannot do.

    It calls `pause` with the ms to wait: repeatedly while the card is slow, and after each block,
    for the file system may read thousands in one call.
    """

    def __init__(self, spi: "SPI", select: "Pin", pause: "Callable[[int], object]") -> None:
        self._spi, self._select, self._pause = spi, select, pause
        self._frame = bytearray(6)
        self._byte = bytearray(1)
        self._crc = bytearray(2)
        spi.init(baudrate=_WAKE_HZ, polarity=0, phase=0)
        try:
            self._release()
            spi.write(b"\xff" * 10)
            self._wake()
        finally:
            self._release()
            spi.init(baudrate=_DATA_HZ, polarity=0, phase=0)

    def readblocks(self, number: int, buffer: bytearray) -> None:
        for pause_ms in self._each_block(False, number, buffer):
            self._pause(pause_ms)

    def writeblocks(self, number: int, buffer: bytearray) -> None:
        for pause_ms in self._each_block(True, number, buffer):
            self._pause(pause_ms)

    def ioctl(self, operation: int, _: int) -> int:
        if operation == _IOCTL_BLOCK_COUNT:
            return self._block_count
        return _BLOCK if operation == _IOCTL_BLOCK_SIZE else 0

    def _wake(self) -> None:
        if not any(self._command(_GO_IDLE) == _IDLE for _ in range(_TRIES)):
            raise OSError(errno.ENODEV)
        modern = self._command(_SEND_IF_COND, 0x1AA) == _IDLE
        if modern and self._spi.read(4, 0xFF)[2:] != b"\x01\xaa":
            raise OSError(errno.EIO)
        self._command(_CRC_ON, 1)
        began_ms = time.ticks_ms()
        while self._command(_APP_CMD) > _IDLE or self._command(_SEND_OP_COND, modern << 30):
            _check_time(began_ms, _WAKE_MS)
            self._pause(1)
        if self._command(_READ_OCR) > _IDLE:
            raise OSError(errno.EIO)
        self._address_step = 1 if self._spi.read(4, 0xFF)[0] & 0x40 and modern else _BLOCK
        csd = bytearray(16)
        if self._command(_SET_BLOCKLEN, _BLOCK) or not self._read(0, csd, _SEND_CSD):
            raise OSError(errno.EIO)
        fields = int.from_bytes(csd, "big")
        if csd[0] >> 6:
            self._block_count = ((fields >> 48 & 0x3FFFFF) + 1) * 1024
        else:
            shift = (fields >> 47 & 7) + 2 + (fields >> 80 & 15) - 9
            self._block_count = ((fields >> 62 & 0xFFF) + 1) << shift

    def _each_block(self, writing: bool, number: int, buffer: bytearray) -> "Iterator[int]":
        """Yield the pauses to the caller, where the stack leaves them the most room."""
        transfer: Callable[..., bool] = self._write if writing else self._read
        view = memoryview(buffer)
        try:
            for at in range(0, len(buffer), _BLOCK):
                tries = 1
                while True:
                    done = transfer(number * self._address_step, view[at : at + _BLOCK])
                    if writing:
                        began_ms, polls = time.ticks_ms(), 0
                        while self._next() != 0xFF:
                            polls += 1
                            if polls > _QUICK_POLLS:
                                _check_time(began_ms, _BUSY_MS)
                                yield 1
                        # Accepted means only received. A failure of the flash shows in the status.
                        done = self._command(_SEND_STATUS) | self._next() == 0 and done
                    if done:
                        break
                    if tries == _TRIES:
                        raise OSError(errno.EIO)
                    tries += 1
                number += 1
                yield 0
        finally:
            self._release()

    def _read(self, address: int, data: bytearray, command: int = _READ_BLOCK) -> bool:
        if self._command(command, address) or self._wait(False, _READ_MS) != _TOKEN:
            return False
        self._spi.readinto(data, 0xFF)
        self._spi.readinto(self._crc, 0xFF)
        return self._crc[0] << 8 | self._crc[1] == _crc16(data, len(data))

    def _write(self, address: int, data: bytearray) -> bool:
        if self._command(_WRITE_BLOCK, address):
            return False
        crc = _crc16(data, _BLOCK)
        self._crc[0], self._crc[1] = crc >> 8, crc & 0xFF
        self._spi.write(b"\xff\xfe")
        self._spi.write(data)
        self._spi.write(self._crc)
        return self._next() & 0x1F == _ACCEPTED

    def _command(self, index: int, argument: int = 0) -> int:
        """Send a command once the card is free, and return its R1 answer; 0xFF for none."""
        self._select(0)
        if index != _GO_IDLE:  # until then, the card may hold its output at either level
            self._wait(True, _BUSY_MS)
        frame = self._frame
        frame[0] = 0x40 | index
        for at in range(4):
            frame[4 - at] = argument >> 8 * at & 0xFF
        frame[5] = _crc7(frame)
        self._spi.write(frame)
        for _ in range(9):
            answer = self._next()
            if answer < 0x80:
                return answer
        return 0xFF

    def _wait(self, for_idle: bool, limit_ms: int) -> int:
        """Read until the line is idle, or until it is not, and return that byte."""
        began_ms = time.ticks_ms()
        polls = 0
        while True:
            byte = self._next()
            if (byte == 0xFF) == for_idle:
                return byte
            polls += 1
            if polls > _QUICK_POLLS:
                _check_time(began_ms, limit_ms)
                self._pause(1)

    def _next(self) -> int:
        self._spi.readinto(self._byte, 0xFF)
        return self._byte[0]

    def _release(self) -> None:
        self._select(1)
        self._next()  # the card lets go of its output only at the next clock
