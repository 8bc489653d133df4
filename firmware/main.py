"""Runs at power-on: builds the board from its wiring file, and starts the app."""

import sys

import micropython
from ambeat_core.app.app import App
from ambeat_core.app.store import SettingsStore

# `ambeat flash` fills these in: the wiring file, and the leads for which the heap has room.
BOARD = "pico_bare"
MOST_LEADS = 3
MOST_LEADS_AT_500_HZ = 3

# Not in a function, because every call takes 3 % of the Pico's stack.
store = SettingsStore("/")
wiring = __import__("ambeat_boards." + BOARD, None, None, ["build"])
# MicroPython's own start-up leaves its PIO assembler in the heap, and nothing here needs it.
sys.modules.pop("rp2", None)
globals().pop("rp2", None)
app = App(wiring.build(store.settings), store)
app.board.most_leads = min(app.board.most_leads, MOST_LEADS)
app.board.most_leads_at_500_hz = MOST_LEADS_AT_500_HZ
try:
    app.run()
except KeyboardInterrupt:
    micropython.kbd_intr(-1)  # a second Ctrl-C must not cut the recording short
    try:
        app.board.system.stop_watchdog()  # or it would reset the board under mpremote
        app.stop()
    finally:
        micropython.kbd_intr(3)
