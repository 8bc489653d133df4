"""NumPy's `.npy` and `.npz`. Nothing is ever unpickled."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.errors import AmbeatError
from ..channels import Channel
from ..guards import check_zipped, decoding
from ..recording import Recording, note
from .variables import from_variables


def read(
    source: str, path: Path, channel: Channel, fs: float | None, gain: float | None
) -> Recording:
    """Open the file. A `.npy` is mapped, not loaded, so it may be of any size."""
    with decoding(source, "a NumPy file"):
        with path.open("rb") as file:
            is_zipped = file.read(2) == b"PK"
        held = _zipped(source, path) if is_zipped else {"": _mapped(source, path)}
    return from_variables(source, path, held, channel, fs, gain)


def _mapped(source: str, path: Path) -> NDArray[Any]:
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except ValueError as error:
        if "Python objects" not in str(error):
            raise
        raise AmbeatError(
            f"{source}: holds pickled Python objects, which could run code; "
            "save plain arrays of numbers"
        ) from error


def _zipped(source: str, path: Path) -> dict[str, NDArray[Any]]:
    check_zipped(source, path)
    held = {}
    with np.load(path, allow_pickle=False) as arrays:
        for name in arrays.files:
            try:
                held[name] = np.asarray(arrays[name])
            except ValueError as error:
                if "allow_pickle" not in str(error):
                    raise
                note(source, f"left out {name}, which holds pickled Python objects")
    return held
