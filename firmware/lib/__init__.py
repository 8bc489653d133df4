"""The portable core: integers only, no hardware, the same on a board and on a PC."""
