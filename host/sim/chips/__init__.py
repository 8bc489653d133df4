"""Byte-level models of the chips, for the driver tests and the emulator.

A chip on SPI has `select(selected)`, `exchange(byte) -> byte` and `check_bus(mode, hz)`. A chip on
I2C has `address` and `write(data)` for one whole transaction, and may have `read(count)`. A chip that keeps time takes `now_us`,
a function that reads the caller's clock. Each raises ChipError where its datasheet is broken.
"""


class ChipError(Exception):
    """A driver did what the chip's datasheet forbids."""
