"""Saving a Pico's battery between the app's turns. The work itself is done at the full clock.

The timer, the ADC, the UART and SPI have clocks of their own, so no rate moves. I2C, PWM and the
DMA's timer do follow the processor's clock, and must be idle during a nap.
"""

import time

from machine import mem32
from micropython import const

from .rp2_chip import ATOMIC_CLEAR, ATOMIC_SET, CLK_SYS_DIV, CLK_SYS_DIV_ONE, WAKE_EN1, WAKE_EN1_USB

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .panel import Battery

_USB_FRAME_NUMBER = const(0x50110048)  # SOF_RD; a PC sends a frame every ms
_PC_PATIENCE_TURNS = const(50)
_USB_SUPPLY_MV = const(4400)  # USB's least 4.75 V, behind the Pico's diode
_SLEEP_EN = const(8)  # from WAKE_EN


class Rp2Power:
    """Naps with the processor's clock divided by `divisor`. `usb_link` says where the link is."""

    def __init__(self, supply: "Battery", divisor: int, usb_link: bool) -> None:
        self.usb_link = usb_link
        self._supply = supply
        self._slow = divisor * CLK_SYS_DIV_ONE
        self._frame = -1
        self._patience = 0
        # Such addresses are long integers, which are not to be made anew for each nap.
        self._usb_off = WAKE_EN1 + ATOMIC_CLEAR, WAKE_EN1 + _SLEEP_EN + ATOMIC_CLEAR
        self._usb_on = WAKE_EN1 + ATOMIC_SET, WAKE_EN1 + _SLEEP_EN + ATOMIC_SET

    def on_usb(self) -> bool:
        """Say whether a PC has lately been on the USB port. Call it once a turn."""
        before, self._frame = self._frame, mem32[_USB_FRAME_NUMBER]
        if self._frame != before:
            self._patience = _PC_PATIENCE_TURNS
        elif self._patience:
            self._patience -= 1
        return self._patience > 0

    def nap(self, duration_ms: int) -> None:
        """Sleep at the slow clock, with USB's stopped, unless a cable has just brought power."""
        if self._supply.millivolts() >= _USB_SUPPLY_MV:
            time.sleep_ms(duration_ms)  # a PC can find the port only at the full clocks
            return
        try:
            for address in self._usb_off:
                mem32[address] = WAKE_EN1_USB
            mem32[CLK_SYS_DIV] = self._slow
            time.sleep_ms(duration_ms)
        finally:
            mem32[CLK_SYS_DIV] = CLK_SYS_DIV_ONE
            for address in self._usb_on:
                mem32[address] = WAKE_EN1_USB
