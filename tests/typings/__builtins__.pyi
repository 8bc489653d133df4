"""Viper's pointer types, which need no import, as the type checker should see them."""

# ruff: noqa: PYI042

from array import array
from typing import Any, TypeAlias

ptr8: TypeAlias = Any  # bytes if only read, a bytearray if written
ptr16: TypeAlias = Any  # an array("H"), or bytes if only read
ptr32: TypeAlias = array[int] | memoryview
