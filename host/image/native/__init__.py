"""MicroPython itself: built for a Pico, with or without the firmware frozen into it."""
