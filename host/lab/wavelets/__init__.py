"""Sanyal's (2005) conditioning, multi-channel Haar delineation and QRS statistics."""

from .fusion import delineate

__all__ = ["delineate"]
