"""The RP2040's ADC, free-running into a ring by DMA. A sampler for ad8232.py.

No interrupt is involved, so sampling goes on while the flash is erased.
"""

import time
from array import array

import rp2
import uctypes
from ambeat_core.samples import halfwords
from machine import ADC, mem32
from micropython import const

from .ad8232 import RING_SCANS, SCAN_HZ

_CS = const(0x4004C000)
_FCS = const(0x4004C008)
_FIFO = const(0x4004C00C)
_DIV = const(0x4004C010)
_CS_EN = const(1)
_CS_START_MANY = const(8)
_CS_RROBIN_SHIFT = const(16)
_FCS_DMA = const(1 << 24 | 8 | 1)  # request a transfer for each code
_FIFO_DEPTH = const(8)
_ADC_CLOCK_HZ = const(48_000_000)
_DREQ_ADC = const(36)
_DMA_WRITE_ADDR_TRIG = const(0x5000002C)  # of channel 0
_DMA_STRIDE = const(0x40)
_MOST_SKEW_MS = const(200)
_FIRST_PIN = const(26)
_VSYS_CHANNEL = const(3)


class DmaSampler:
    """Scans the first `leads` inputs and the supply. Stop it before a soft reset frees the ring."""

    def __init__(self, leads: int) -> None:
        self.channels = leads + 1
        self.ring = halfwords(RING_SCANS * self.channels)
        self._address = array("I", [uctypes.addressof(self.ring)])
        self._inputs = (1 << leads) - 1 | 1 << _VSYS_CHANNEL
        self._dma: list = []  # the stubs of rp2.DMA lack its registers
        self._scan = self._checked_ms = 0
        for channel in range(leads):
            ADC(_FIRST_PIN + channel)
        self._supply = ADC(_FIRST_PIN + _VSYS_CHANNEL)

    def start(self) -> None:
        self.stop()
        self.ring[-1] = self._supply.read_u16() >> 4
        for _ in range(_FIFO_DEPTH):
            _ = mem32[_FIFO]  # a stale code would shift every channel by one
        # The second channel rewinds the first. Address wrapping would need an aligned ring.
        self._dma = [rp2.DMA(), rp2.DMA()]
        fill, rewind = self._dma
        rewind.config(
            read=self._address,
            write=_DMA_WRITE_ADDR_TRIG + _DMA_STRIDE * fill.channel,
            count=1,
            ctrl=rewind.pack_ctrl(inc_read=False, inc_write=False),
        )
        control = fill.pack_ctrl(
            size=1, inc_read=False, treq_sel=_DREQ_ADC, chain_to=rewind.channel
        )
        mem32[_FCS] = _FCS_DMA
        mem32[_DIV] = (_ADC_CLOCK_HZ // (SCAN_HZ * self.channels) - 1) << 8
        fill.config(read=_FIFO, write=self.ring, count=len(self.ring), ctrl=control, trigger=True)
        self._scan = 0
        self._checked_ms = time.ticks_ms()
        mem32[_CS] = _CS_EN
        mem32[_CS] = self._inputs << _CS_RROBIN_SHIFT | _CS_START_MANY | _CS_EN

    def stop(self) -> None:
        mem32[_CS] = _CS_EN
        time.sleep_us(10)  # for the conversion under way
        mem32[_FCS] = 0
        for channel in self._dma:
            channel.ctrl = channel.pack_ctrl(enable=False)
            channel.active(0)
            channel.close()
        self._dma = []

    def taken(self) -> int:
        if not self._dma:
            return 0
        scan = (self._dma[0].write - self._address[0]) // (2 * self.channels) % RING_SCANS
        now_ms = time.ticks_ms()
        scans = (scan - self._scan) % RING_SCANS
        # The address hides whole laps. The clock shares the ADC's crystal, and a scan takes 1 ms.
        passed_ms = time.ticks_diff(now_ms, self._checked_ms)
        scans += (passed_ms - scans + RING_SCANS // 2) // RING_SCANS * RING_SCANS
        if scans < 0 or abs(passed_ms - scans) > _MOST_SKEW_MS:
            raise OSError("the ADC does not keep time")
        self._scan, self._checked_ms = scan, now_ms
        return scans

    def read_u16(self) -> int:
        """Read the supply as machine.ADC would. While scanning, that class would upset the order."""
        if not self._dma:
            return self._supply.read_u16()
        return self.ring[self._scan * self.channels - 1] << 4
