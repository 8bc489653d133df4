"""The verbs that talk to a board, real or emulated."""
