"""The ADC of an RP2040 or RP2350, free-running into a ring by DMA. A sampler for ad8232.py."""

import time

from machine import ADC, mem32
from micropython import const

from .ad8232 import RING_SCANS, SCAN_HZ
from .rp2_chip import ADC_BASE, ADC_DREQ
from .rp2040_dma import DmaRing

_CS = const(0)  # from ADC_BASE
_FCS = const(8)
_FIFO = const(12)
_DIV = const(16)
_CS_EN = const(1)
_CS_START_MANY = const(8)
_CS_RROBIN_SHIFT = const(16)
_FCS_DMA = const(1 << 24 | 8 | 1)  # request a transfer for each code
_FIFO_DEPTH = const(8)
_ADC_CLOCK_HZ = const(48_000_000)
_MOST_SKEW_MS = const(200)
_FIRST_PIN = const(26)
_VSYS_CHANNEL = const(3)


class DmaSampler(DmaRing):
    """Scans the first `leads` inputs and the supply."""

    def __init__(self, leads: int) -> None:
        super().__init__(RING_SCANS, leads + 1)
        for channel in range(leads):
            ADC(_FIRST_PIN + channel)
        self._supply = ADC(_FIRST_PIN + _VSYS_CHANNEL)

    def start(self) -> None:
        self.stop()
        self.ring[-1] = self._supply.read_u16() >> 4
        for _ in range(_FIFO_DEPTH):
            _ = mem32[ADC_BASE + _FIFO]  # a stale code would shift every channel by one
        mem32[ADC_BASE + _FCS] = _FCS_DMA
        mem32[ADC_BASE + _DIV] = (_ADC_CLOCK_HZ // (SCAN_HZ * self.channels) - 1) << 8
        self.circulate(ADC_BASE + _FIFO, ADC_DREQ, True)
        inputs = (1 << self.channels - 1) - 1 | 1 << _VSYS_CHANNEL
        mem32[ADC_BASE + _CS] = _CS_EN
        mem32[ADC_BASE + _CS] = inputs << _CS_RROBIN_SHIFT | _CS_START_MANY | _CS_EN

    def stop(self) -> None:
        mem32[ADC_BASE + _CS] = _CS_EN
        time.sleep_us(10)  # for the conversion under way
        mem32[ADC_BASE + _FCS] = 0
        self.halt()

    def taken(self) -> int:
        if not self.dma:
            return 0
        scans = self.advance(self.dma[0].write)
        if scans < 0 or abs(self.late_ms) > _MOST_SKEW_MS:
            raise OSError("the ADC does not keep time")
        return scans

    def read_u16(self) -> int:
        """Read the supply as machine.ADC would. While scanning, that class would upset the order."""
        if not self.dma:
            return self._supply.read_u16()
        return self.ring[self.frame * self.channels - 1] << 4
