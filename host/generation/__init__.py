"""The firmware's generator on a PC: the files that it plays, and the files that it writes."""
