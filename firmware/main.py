"""Runs at power-on: finds the wiring file that `ambeat flash` installed, and starts the app."""

import os
import sys

import micropython
from ambeat_core.app.app import App
from ambeat_core.app.store import SettingsStore


def board_name() -> str:
    names = {name.split(".")[0] for name in os.listdir("/lib/ambeat_boards") if name[0] != "_"}
    if len(names) != 1:
        raise OSError("/lib/ambeat_boards must hold one wiring file; run ambeat flash --board NAME")
    return names.pop()


# Not in a function, because every call takes 3 % of the Pico's stack.
store = SettingsStore("/")
wiring = __import__("ambeat_boards." + board_name(), None, None, ["build"])
# MicroPython's own start-up leaves its PIO assembler in the heap, and nothing here needs it.
sys.modules.pop("rp2", None)
globals().pop("rp2", None)
app = App(wiring.build(store.settings), store)
try:
    app.run()
except KeyboardInterrupt:
    micropython.kbd_intr(-1)  # a second Ctrl-C must not cut the recording short
    try:
        app.board.system.stop_watchdog()  # or it would reset the board under mpremote
        app.stop()
    finally:
        micropython.kbd_intr(3)
