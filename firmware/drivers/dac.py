"""Analogue outputs. Each takes codes from 0 to 4095 for 0 V to the supply, and clips the rest."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine import PWM, SPI, Pin

_OUTPUT_A = const(0x30)  # unbuffered reference, gain 1, output on
_CARRIER_HZ = const(30_000)  # leaves 12 bits at 125 MHz


def _clipped(code: int) -> int:
    return min(max(code, 0), 4095)


class MCP4922:
    """`spi` is in mode 0, and LDAC is tied low. The chip cannot answer, so absence goes unseen."""

    def __init__(self, spi: "SPI", select: "Pin") -> None:
        self._spi, self._select = spi, select
        self._word = bytearray(2)

    def write(self, code: int, channel: int = 0) -> None:
        code = _clipped(code)
        self._word[0] = (channel & 1) << 7 | _OUTPUT_A | code >> 8
        self._word[1] = code & 0xFF
        self._select(0)
        self._spi.write(self._word)
        self._select(1)


class PwmDac:
    """A PWM pin, to be followed by a low-pass filter."""

    def __init__(self, pwm: "PWM") -> None:
        self._pwm = pwm
        pwm.freq(_CARRIER_HZ)

    def write(self, code: int) -> None:
        self._pwm.duty_u16(_clipped(code) << 4)


class ChipDac:
    """The ESP32's own 8-bit machine.DAC."""

    def __init__(self, dac: "Any") -> None:
        self._dac = dac

    def write(self, code: int) -> None:
        self._dac.write(_clipped(code) >> 4)
