"""The Holter workstation: a whole recording is analysed, corrected and reported.

`tape` runs the monitor and keeps the facts that it saw. `second_pass` revises its beats,
and `playback` feeds the rhythm stage again. A `study` holds the result, as `beats`.
"""
