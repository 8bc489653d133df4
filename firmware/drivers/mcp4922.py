"""An MCP4922 on the RP2040's SPI0, fed from a ring by DMA. Output B is the reference of A.

No interrupt is involved, so neither a garbage collection nor a flash erase moves a sample.
"""

import time
from array import array

import machine
import rp2
import uctypes
from ambeat_core.samples import halfwords
from machine import SPI, Pin, mem32
from micropython import const

_RATE_HZ = const(1000)
_RING_FRAMES = const(1024)
_SPI_HZ = const(1_000_000)
_SPI0_DATA = const(0x4003C008)
_GPIO0_CONTROL = const(0x40014004)
_FUNCTION_SPI = const(1)
_DMA_READ_ADDR_TRIG = const(0x5000003C)  # of channel 0
_DMA_STRIDE = const(0x40)
_DMA_TIMER0 = const(0x50000420)
_DREQ_TIMER0 = const(59)
_SHUT_DOWN = (0xA000, 0x2000)  # the reference first, so that nothing swings


class MCP4922:
    """Plays `ring` round and round. A frame is two commands: for output B, and then for A.

    The pins are SPI0's SCK, TX and CSn. The chip cannot answer, so its absence goes unseen.
    """

    rate_hz = _RATE_HZ
    commands = (0xB000, 0x7000)  # gain 1 and output on; A buffers its reference

    def __init__(self, pins: tuple[int, int, int], span_uv: int) -> None:
        self.span_uv = span_uv  # of all A's codes at the full reference, after the attenuator
        self.ring = halfwords(2 * _RING_FRAMES)
        self._pins = pins
        self._address = array("I", [uctypes.addressof(self.ring)])
        self._dma: list = []  # the stubs of rp2.DMA lack its registers
        self._frame = self._checked_ms = 0

    def start(self) -> None:
        """Play from the ring's first frame."""
        clock_hz: int = machine.freq()  # pyright: ignore
        cycles = clock_hz // (2 * _RATE_HZ)
        if cycles > 0xFFFF:
            raise OSError("the DMA timer needs a clock of 131 MHz or less")
        sck, sdi, select = self._pins
        SPI(0, _SPI_HZ, bits=16, sck=Pin(sck), mosi=Pin(sdi), miso=None)
        # In mode 0 the SPI block raises its own select line after each word, which latches it.
        mem32[_GPIO0_CONTROL + 8 * select] = _FUNCTION_SPI
        mem32[_DMA_TIMER0] = 1 << 16 | cycles
        self._dma = [rp2.DMA(), rp2.DMA()]
        play, rewind = self._dma
        rewind.config(
            read=self._address,
            write=_DMA_READ_ADDR_TRIG + _DMA_STRIDE * play.channel,
            count=1,
            ctrl=rewind.pack_ctrl(inc_read=False, inc_write=False),
        )
        control = play.pack_ctrl(
            size=1, inc_write=False, treq_sel=_DREQ_TIMER0, chain_to=rewind.channel
        )
        play.config(
            read=self.ring, write=_SPI0_DATA, count=len(self.ring), ctrl=control, trigger=True
        )
        self._frame, self._checked_ms = 0, time.ticks_ms()

    def stop(self) -> None:
        """Shut both outputs down, and give the pins back."""
        channels, self._dma = self._dma, []
        for channel in channels:
            channel.ctrl = channel.pack_ctrl(enable=False)
            channel.active(0)
            channel.close()
        if channels:
            for command in _SHUT_DOWN:
                mem32[_SPI0_DATA] = command
            time.sleep_us(100)
            for pin in self._pins:
                Pin(pin, Pin.IN, Pin.PULL_DOWN)

    def taken(self) -> int:
        """Return the frames played since the last call, whole laps included."""
        frame = (self._dma[0].read - self._address[0]) // 4 % _RING_FRAMES
        now_ms = time.ticks_ms()
        frames = (frame - self._frame) % _RING_FRAMES
        # The address hides whole laps. The clock shares the crystal, and a frame takes 1 ms.
        hidden = time.ticks_diff(now_ms, self._checked_ms) - frames
        self._frame, self._checked_ms = frame, now_ms
        return frames + (hidden + _RING_FRAMES // 2) // _RING_FRAMES * _RING_FRAMES
