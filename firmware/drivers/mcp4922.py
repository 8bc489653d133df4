"""An MCP4922 on a Pico's SPI0, fed from a ring by DMA. Output B is the reference of A."""

import time

import machine
from machine import SPI, Pin, mem32
from micropython import const

from .rp2_chip import DMA_TIMER0, IO_BANK0_BASE, SPI0_BASE
from .rp2040_dma import DmaRing

_RATE_HZ = const(1000)
_RING_FRAMES = const(1024)
_SPI_HZ = const(1_000_000)
_SPI0_DATA = SPI0_BASE + 8
_GPIO0_CONTROL = IO_BANK0_BASE + 4
_FUNCTION_SPI = const(1)
_DREQ_TIMER0 = const(59)
_SHUT_DOWN = (0xA000, 0x2000)  # the reference first, so that nothing swings


class MCP4922(DmaRing):
    """Plays `ring` round and round. A frame is two commands: for output B, and then for A.

    The pins are SPI0's SCK, TX and CSn. The chip cannot answer, so its absence goes unseen.
    """

    rate_hz = _RATE_HZ
    commands = (0xB000, 0x7000)  # gain 1 and output on; A buffers its reference

    def __init__(self, pins: tuple[int, int, int], span_uv: int) -> None:
        super().__init__(_RING_FRAMES, 2)
        self.span_uv = span_uv  # of all A's codes at the full reference, after the attenuator
        self._pins = pins

    def start(self) -> None:
        """Play from the ring's first frame."""
        clock_hz: int = machine.freq()  # pyright: ignore
        cycles = clock_hz // (2 * _RATE_HZ)
        if cycles > 0xFFFF:
            raise OSError("the DMA timer needs a clock of 131 MHz or less")
        sck, sdi, select = self._pins
        SPI(0, _SPI_HZ, bits=16, sck=Pin(sck), mosi=Pin(sdi), miso=None)
        Pin(select, Pin.OUT, value=1)  # an RP2350's pad is isolated until it is first set up
        # In mode 0 the SPI block raises its own select line after each word, which latches it.
        mem32[_GPIO0_CONTROL + 8 * select] = _FUNCTION_SPI
        mem32[DMA_TIMER0] = 1 << 16 | cycles
        self.circulate(_SPI0_DATA, _DREQ_TIMER0, False)

    def stop(self) -> None:
        """Shut both outputs down, and give the pins back."""
        if self.dma:
            self.halt()
            for command in _SHUT_DOWN:
                mem32[_SPI0_DATA] = command
            time.sleep_us(100)
            for pin in self._pins:
                Pin(pin, Pin.IN, Pin.PULL_DOWN)

    def taken(self) -> int:
        """Return the frames played since the last call, whole laps included."""
        return self.advance(self.dma[0].read)
