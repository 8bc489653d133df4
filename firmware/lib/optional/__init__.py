"""Modules that the monitor never imports, and that `ambeat flash` leaves out."""
