"""Stand-ins for the board, so that the firmware runs on a PC."""
