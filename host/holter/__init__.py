"""The Holter workstation: a whole recording is analysed, corrected and reported.

`device_pass` runs the monitor and keeps a `tape` of what it saw. `second_pass` revises its beats,
and `replay` runs the firmware's rules on them again. A `study` holds the result, as `beats`.
"""
