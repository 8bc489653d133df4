"""The MCP4922 dual 12-bit DAC, with LDAC tied low."""

from . import ChipError


class MCP4922:
    """`volts` holds outputs A and B; None is an output that is shut down."""

    def __init__(self, reference_v: float = 3.3) -> None:
        self.volts: list[float | None] = [None, None]
        self._reference_v = reference_v
        self._received: bytearray | None = None

    def check_bus(self, mode: int, hz: float) -> None:
        if mode not in (0, 3) or hz > 20_000_000:
            raise ChipError(f"MCP4922 needs SPI mode 0 or 3 up to 20 MHz, not {mode} at {hz} Hz")

    def select(self, selected: bool) -> None:
        received, self._received = self._received, bytearray() if selected else None
        if not received:
            return
        if len(received) != 2:
            raise ChipError(f"MCP4922 takes 16 bits for each select, not {8 * len(received)}")
        word = int.from_bytes(received, "big")
        volts = self._reference_v * (1 if word & 0x2000 else 2) * (word & 0xFFF) / 4096
        self.volts[word >> 15] = volts if word & 0x1000 else None

    def exchange(self, byte: int) -> int:
        if self._received is not None:
            self._received.append(byte)
        return 0xFF  # it has no output pin
