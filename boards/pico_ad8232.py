"""A Raspberry Pi Pico with one to three AD8232 modules on its own ADC."""

from ambeat_core.app.board import Board
from ambeat_core.settings import Settings
from ambeat_drivers.ad8232 import AD8232, RATES_HZ
from ambeat_drivers.rp2040_adc import DmaSampler
from machine import ADC, Pin

from . import _pico

PINS = dict(_pico.PINS, ecg=(26, 27, 28), lead_off=(16, 17, 18), dac_cs=19)


def build(settings: Settings) -> Board:
    spi = _pico.card_bus()
    dac_select = Pin(PINS["dac_cs"], Pin.OUT, value=1)
    sampler = None

    def front_end() -> AD8232:
        nonlocal sampler
        if sampler:
            sampler.stop()
        if not sampler or sampler.channels != settings.leads + 1:
            sampler = DmaSampler(settings.leads)
        off_pins = [Pin(pin, Pin.IN, Pin.PULL_DOWN) for pin in PINS["lead_off"][: settings.leads]]
        return AD8232(sampler, off_pins, settings.rate_hz)

    def dac() -> object:
        from ambeat_drivers.dac import MCP4922

        return MCP4922(spi, dac_select)

    parts = _pico.parts(spi, lambda: (sampler or ADC(PINS["battery"])).read_u16())
    return Board(
        "pico_ad8232", front_end=front_end, rates_hz=RATES_HZ, most_leads=3, dac=dac, **parts
    )
