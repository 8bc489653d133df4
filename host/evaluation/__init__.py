"""Scoring the monitor against reference annotations."""
