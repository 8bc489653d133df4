"""The test bench: signals of the generator, played to the monitor and judged.

`ec13` and `rhythms` list the tests, in the terms of `trial` and `checks`. `run` plays them on the
PC or the emulated Pico, `loopback` asks a board, and `record` writes the results down.
"""
