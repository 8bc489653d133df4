"""The device's view of a lead, for whole arrays."""

import micropython
import numpy as np
from ambeat_core.atria.inputs import INPUT_HZ, INPUT_SLOTS, INPUT_ZERO, INPUTS, show
from ambeat_core.samples import words
from numpy.typing import NDArray

Floats = NDArray[np.floating]
INPUT_UNIT = 64  # counts that the networks take as 1
_LIMIT_UV = 1_000_000
_WARM_UP = 4 * INPUT_HZ


@micropython.viper
def _show_all(state: ptr32, samples_uv: ptr32, count: int, inputs: ptr8) -> int:
    for at in range(count):
        show(state, samples_uv[at], inputs, at * int(INPUTS))
    return 0


def shown(lead_mv: Floats, warm: bool = True) -> NDArray[np.uint8]:
    """Return the bytes for each sample of a lead at INPUT_HZ, without gaps.

    If `warm`, the gain control first settles on the lead's start, played backwards.
    """
    before = lead_mv[_WARM_UP * warm : 0 : -1]
    played_mv = np.concatenate([before, lead_mv])
    samples_uv = np.clip((played_mv - played_mv[0]) * 1000, -_LIMIT_UV, _LIMIT_UV)
    inputs = np.empty(len(played_mv) * INPUTS, np.uint8)
    _show_all(words(INPUT_SLOTS), np.rint(samples_uv).astype(np.int32).data, len(played_mv), inputs)
    return inputs.reshape(-1, INPUTS)[len(before) :]


def as_floats(inputs: NDArray[np.uint8]) -> Floats:
    """Return those bytes as the networks take them in floating point."""
    return (inputs.astype(np.float32) - INPUT_ZERO) / INPUT_UNIT
