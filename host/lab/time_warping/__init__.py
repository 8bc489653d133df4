"""Shorten (2012): delineation by dynamic time warping, and wave durations against heart rate."""

from .delineator import delineate

__all__ = ["delineate"]
