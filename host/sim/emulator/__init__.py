"""Real Pico MicroPython on an emulated RP2040. docs/emulator.md says how to use it."""
