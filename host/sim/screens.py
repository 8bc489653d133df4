"""Draws the manual's picture of the screens: ``python -m ambeat.sim.screens FILE.png``."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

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


def _generator_screens(device: Device) -> list[NDArray[np.uint8]]:
    """Return trace, durations, signal menu, a refusal, the tools and the self-test's verdict."""
    device.app.change({"mode": "generator"})
    device.app.panel.number = 0
    screens = []
    for keys, seconds in (
        ([], 7.9),
        (["next"], 1),
        (["next", "start", "next", "9", "0"], 1),
        (["9", "start"], 1),
        (["send", "next", "start", "next", "start", "start"], 4),
        (["send", "next", "next", "next"], 16),
    ):
        device.press(*keys)
        device.run(seconds)
        screens.append(device.pixels())
    return screens


def draw(path: Path) -> None:
    """Save the monitor's six screens, and then six of the generator."""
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
        screens += _generator_screens(device)
        device.app.stop()
    save_screens(screens, path, columns=3)


if __name__ == "__main__":
    draw(Path(sys.argv[1]))
