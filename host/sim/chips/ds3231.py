"""The DS3231 clock on I2C, after Maxim's datasheet."""

from collections.abc import Callable
from datetime import datetime, timedelta

from . import ChipError

HOURS, CONTROL, STATUS = 0x02, 0x0E, 0x0F
STOPPED = 0x80  # OSF in STATUS
_FIELDS = "%S%M%H0%u%d%m%y"  # as hex digits, these are the BCD registers


class DS3231:
    """It comes as from the factory: at the start of 2000, and flagged as having stopped."""

    address = 0x68

    def __init__(self, now_us: Callable[[], float]) -> None:
        self.twelve_hours = False
        self.registers = bytearray(0x13)
        self.registers[CONTROL], self.registers[STATUS] = 0x1C, STOPPED | 0x08
        self._now_us = now_us
        self._pointer = 0
        self._set = datetime(2000, 1, 1), now_us()

    def now(self) -> datetime:
        moment, at_us = self._set
        return moment + timedelta(microseconds=self._now_us() - at_us)

    def write(self, data: bytes) -> None:
        if not data:
            return
        self._latch()
        self._pointer, end = data[0], data[0] + len(data) - 1
        if max(end, data[0] + 1) > len(self.registers):
            raise ChipError("DS3231 has no such register")
        flag = self.registers[STATUS] | 0xFF ^ STOPPED  # it can only be cleared
        self.registers[data[0] : end] = data[1:]
        self.registers[STATUS] &= flag
        if data[0] < 7 and data[1:]:
            try:
                moment = datetime.strptime("20" + self.registers[6::-1].hex(), "%Y%m%d0%u%H%M%S")
            except ValueError as error:
                raise ChipError("DS3231 was given no time in 24 hours of BCD") from error
            self._set, self.twelve_hours = (moment, self._now_us()), False
        self._pointer = end % len(self.registers)

    def read(self, count: int) -> bytes:
        if self._pointer == 0:
            self._latch()
        first, self._pointer = self._pointer, (self._pointer + count) % len(self.registers)
        return bytes(self.registers[(first + at) % len(self.registers)] for at in range(count))

    def _latch(self) -> None:
        now = self.now()
        self.registers[:7] = bytes.fromhex(now.strftime(_FIELDS))
        if self.twelve_hours:
            self.registers[HOURS] = 0x40 | (now.hour >= 12) << 5 | int(f"{now:%I}", 16)
