"""The DS3231 clock on I2C, which keeps the time on its own coin cell."""

from ambeat_core.clock import check_clock
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

_ADDRESS = const(0x68)
_TIME = b"\x00"  # second, minute, hour, weekday, day, month and year follow, in BCD
_STATUS = const(0x0F)
_STOPPED = const(0x80)  # OSF: the oscillator has stood still since the flag was cleared
_TWELVE_HOURS = const(0x40)
_PM = const(0x20)
# Control and status: run on the coin cell, put out no wave, and clear OSF.
_RUN = b"\x0e\x1c\x00"


class DS3231:
    """Each method raises OSError if there is no chip."""

    def __init__(self, i2c: "I2C") -> None:
        self._i2c = i2c

    def read(self) -> tuple[int, ...] | None:
        """Return the time, or None if the chip has lost it."""
        self._i2c.writeto(_ADDRESS, _TIME)
        registers = bytearray(self._i2c.readfrom(_ADDRESS, _STATUS + 1))
        hours = registers[2]
        if hours & _TWELVE_HOURS:  # as another program may have left it
            registers[2] &= 0x1F
        second, minute, hour, _, day, month, year = (b - 6 * (b >> 4) for b in registers[:7])
        if hours & _TWELVE_HOURS:
            hour = hour % 12 + (12 if hours & _PM else 0)
        month %= 80  # its bit 7 counts centuries
        clock = 2000 + year, month, day, hour, minute, second
        try:
            check_clock(clock)
        except ValueError:
            return None
        return None if registers[_STATUS] & _STOPPED else clock

    def write(self, clock: tuple[int, ...]) -> None:
        """Set the time."""
        year, month, day, hour, minute, second = clock
        fields = second, minute, hour, 1, day, month, year - 2000
        self._i2c.writeto(_ADDRESS, _TIME + bytes([field + 6 * (field // 10) for field in fields]))
        self._i2c.writeto(_ADDRESS, _RUN)
