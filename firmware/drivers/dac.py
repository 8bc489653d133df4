"""Analogue outputs. Each takes codes from 0 to 4095 for 0 V to the supply, and clips the rest."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine import PWM

_CARRIER_HZ = const(30_000)  # leaves 12 bits at 125 MHz


def _clipped(code: int) -> int:
    return min(max(code, 0), 4095)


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
