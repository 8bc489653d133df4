"""A Raspberry Pi Pico with nothing wired. It monitors and streams the built-in scenario."""

from ambeat_core.app.board import Board
from ambeat_core.settings import Settings
from ambeat_drivers.panel import Lights
from ambeat_drivers.playback import Playback
from ambeat_drivers.rp2_chip import light_pin
from ambeat_drivers.serial import UsbConsole
from ambeat_drivers.system import Rp2040System

PINS = {"red": 21, "yellow": 22, "green": 25}


def build(settings: Settings) -> Board:
    return Board(
        "pico_bare",
        Rp2040System(),
        lambda: Playback(settings.rate_hz, settings.leads),
        rates_hz=(200, 250, 500),
        most_leads=3,
        lights=Lights(PINS["red"], PINS["yellow"], light_pin(PINS["green"])),
        serial=UsbConsole(),
    )
