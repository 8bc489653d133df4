"""An SD card in SPI mode, after the SD Physical Layer Simplified Specification."""

import binascii
from collections import deque
from collections.abc import Callable

from . import ChipError

BLOCK = 512


def crc7(data: bytes) -> int:
    """Return a command's last byte, by long division."""
    rest = int.from_bytes(data, "big") << 7
    while rest.bit_length() > 7:
        rest ^= 0x89 << rest.bit_length() - 8
    return rest << 1 | 1


class SDCard:
    """`blocks` maps block numbers to contents; the rest read as zeros. Set a fault to cause it."""

    def __init__(
        self, now_us: Callable[[], float], block_count: int = 65536, high_capacity: bool = True
    ) -> None:
        self.blocks: dict[int, bytes] = {}
        self.block_count = block_count
        self.write_us = 200  # how long each write keeps the card busy
        self.writes_us: list[float] = []  # when each block came
        self.present = True
        self.stall_us = 0  # added to the next write
        self.garbled_blocks = 0  # so many transfers get one bit flipped on the wire
        self.worn_out = False  # writes are accepted, then fail in the flash
        self._now_us = now_us
        self._high_capacity = high_capacity
        self._selected = self._spi_mode = self._checks_crc = self._application = False
        self._idle_clocks = self._status = 0
        self._polls_left = 2
        self._busy_until_us = 0.0
        self._writing: int | None = None
        self._received = bytearray()
        self._answers: deque[int] = deque()

    def check_bus(self, mode: int, hz: float) -> None:
        most_hz = 25_000_000 if self._spi_mode and not self._polls_left else 400_000
        if mode != 0 or hz > most_hz:
            raise ChipError(f"the card needs SPI mode 0 up to {most_hz} Hz, not {mode} at {hz}")

    def select(self, selected: bool) -> None:
        self._selected = selected
        self._received.clear()
        self._answers.clear()
        self._writing = None

    def exchange(self, byte: int) -> int:
        """Also call this while the card is not selected: it needs those clocks to wake."""
        if not self._selected or not self.present:
            self._idle_clocks += 8
            return 0xFF
        if self._answers or self._now_us() < self._busy_until_us:
            if byte != 0xFF:
                raise ChipError("the card was sent data while it was answering or busy")
            return self._answers.popleft() if self._answers else 0
        if self._received or byte != 0xFF:
            self._received.append(byte)
            if len(self._received) == (6 if self._writing is None else BLOCK + 3):
                received = bytes(self._received)
                self._received.clear()
                if self._writing is None:
                    self._answers.extend(b"\xff" + self._command(received))
                else:
                    self._answers.append(self._write(self._writing, received))
        return 0xFF

    def _command(self, frame: bytes) -> bytes:
        index, argument = frame[0] ^ 0x40, int.from_bytes(frame[1:5], "big")
        application, self._application = self._application, index == 55
        if (self._checks_crc or index in (0, 8)) and frame[5] != crc7(frame[:5]):
            raise ChipError(f"CMD{index} has a wrong CRC")
        if index == 0 and self._idle_clocks >= 74:
            self._spi_mode, self._polls_left, self._checks_crc = True, 2, False
        if not self._spi_mode:
            raise ChipError("the card needs 74 clocks and then CMD0")
        if index == 41 and application:
            if argument >> 30 or not self._high_capacity:
                self._polls_left = max(0, self._polls_left - 1)
            return bytes([self._polls_left > 0])
        state = bytes([self._polls_left > 0])
        if index == 59:
            self._checks_crc = bool(argument & 1)
        if index in (0, 55, 59):
            return state
        if index == 8:
            return state + frame[1:5] if self._high_capacity else b"\x05"
        if index == 58:
            return state + bytes([0x80 | self._high_capacity << 6, 0xFF, 0x80, 0])
        if self._polls_left:
            raise ChipError(f"CMD{index} came before the card was ready")
        return self._transfer_command(index, argument)

    def _transfer_command(self, index: int, argument: int) -> bytes:
        if index == 9:
            return self._data(self._csd())
        if index == 13:
            status, self._status = self._status, 0
            return bytes([0, status])
        if index == 16 and argument == BLOCK:
            return b"\0"
        if index not in (17, 24):
            raise ChipError(f"CMD{index} with argument {argument:#x} is illegal or not modelled")
        number, offset = (argument, 0) if self._high_capacity else divmod(argument, BLOCK)
        if offset or number >= self.block_count:
            return b"\x20" if offset else b"\x40"
        if index == 17:
            return self._data(self.blocks.get(number, bytes(BLOCK)))
        self._writing = number
        return b"\0"

    def _csd(self) -> bytes:
        if self._high_capacity:
            return (1 << 126 | self.block_count // 1024 - 1 << 48).to_bytes(16, "big")
        return (9 << 80 | self.block_count // 512 - 1 << 62 | 7 << 47).to_bytes(16, "big")

    def _data(self, data: bytes) -> bytes:
        return b"\0\xff\xfe" + self._wire(data) + binascii.crc_hqx(data, 0).to_bytes(2, "big")

    def _wire(self, data: bytes) -> bytes:
        if not self.garbled_blocks:
            return data
        self.garbled_blocks -= 1
        return bytes([data[0] ^ 1]) + data[1:]

    def _write(self, number: int, packet: bytes) -> int:
        self._writing = None
        if packet[0] != 0xFE:
            raise ChipError(f"a block began with {packet[0]:#04x} instead of its token")
        data = self._wire(packet[1:-2])
        if self._checks_crc and binascii.crc_hqx(data + packet[-2:], 0):
            return 0xEB
        if self.worn_out:
            self._status = 0x10
        else:
            self.blocks[number] = data
        self.writes_us.append(self._now_us())
        self._busy_until_us = self._now_us() + self.write_us + self.stall_us
        self.stall_us = 0
        return 0xE5
