"""Draws the manual's picture of the screens: ``python -m ambeat.sim.screens FILE.png``."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from .device import Device, playing, save_screens

_DAY = (
    (400, "sinus", 72),
    (100, "sinus", 95),
    (150, "sinus", 135),
    (100, "sinus", 105),
    (350, "sinus", 80),
    (100, "sinus", 45),
    (400, "sinus", 66),
)


def draw(path: Path) -> None:
    """Save six screens: trace, alarm, intervals, trend, log and menu."""
    with TemporaryDirectory() as folder:
        device = Device(Path(folder), playing(_DAY))
        device.press("start")
        screens = []
        for seconds in (19, 500):
            device.run(seconds)
            screens.append(device.pixels())
        device.run(3000)
        for keys in (["next"], ["next"], ["next"], ["next", "start", "next", "start", "next"]):
            device.press(*keys)
            screens.append(device.pixels())
        device.app.stop()
    save_screens(screens, path, columns=3)


if __name__ == "__main__":
    draw(Path(sys.argv[1]))
