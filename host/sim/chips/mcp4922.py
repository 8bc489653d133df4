"""The MCP4922 dual 12-bit DAC in the generator's circuit: LDAC low, and output B as VREFA."""

from . import ChipError

REFERENCE_V = 2.5
ATTENUATION = 101


class MCP4922:
    """An ideal chip. An output that is shut down gives 0 V."""

    def __init__(self) -> None:
        self._shares = [0.0, 0.0]  # of each output's reference

    def check_bus(self, mode: int, hz: float) -> None:
        if mode not in (0, 3) or hz > 20_000_000:
            raise ChipError(f"MCP4922 needs SPI mode 0 or 3 up to 20 MHz, not {mode} at {hz} Hz")

    def write(self, word: int) -> None:
        """Take the 16 bits of one select."""
        share = (1 if word & 0x2000 else 2) * (word & 0xFFF) / 4096
        self._shares[word >> 15] = share if word & 0x1000 else 0.0

    def common_mode_v(self) -> float:
        """Return the level of OUT- over ground, which is half of output B."""
        return REFERENCE_V * self._shares[1] / 2

    def output_uv(self) -> float:
        """Return the level after the attenuator, which compares output A with half of B."""
        share_a, share_b = self._shares
        return 1e6 * REFERENCE_V * share_b * (share_a - 0.5) / ATTENUATION
