"""Lights, buzzer and battery."""

import time

from machine import PWM, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Lights:
    def __init__(self, red: int, yellow: int, green: int | None) -> None:
        self._pins = [Pin(pin, Pin.OUT, value=0) for pin in (red, yellow, green) if pin is not None]

    def set(self, red: bool, yellow: bool, green: bool) -> None:
        pins = self._pins
        pins[0](red)
        pins[1](yellow)
        if len(pins) > 2:
            pins[2](green)


class Buzzer:
    """A passive piezo sounder."""

    def __init__(self, pin: int) -> None:
        self._pwm = PWM(Pin(pin), freq=1000, duty_u16=0)
        self._hz = 0

    def tone(self, hz: int) -> None:
        """Sound until the next call; 0 is silence."""
        if hz != self._hz:
            self._hz = hz
            if hz:
                self._pwm.freq(hz)
            self._pwm.duty_u16(0x8000 if hz else 0)


class Battery:
    """`read` gives the voltage behind a divider, and returns `full_scale` at `full_scale_mv`."""

    def __init__(self, read: "Callable[[], int]", *, full_scale_mv: int, full_scale: int) -> None:
        self._read = read
        self._full_scale_mv = full_scale_mv
        self._full_scale = full_scale

    def millivolts(self) -> int:
        return self._read() * self._full_scale_mv // self._full_scale


class PlainPower:
    """For a board that can neither sense a PC nor slow its clock. Its screen still rests."""

    usb_link = False

    def on_usb(self) -> bool:
        return False

    def nap(self, duration_ms: int) -> None:
        time.sleep_ms(duration_ms)
