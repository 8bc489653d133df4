"""The larger network, run with NumPy: a U-Net that sees about 4.5 s each way."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from ambeat_core.atria.inputs import INPUTS

from .inputs import Floats
from .outputs import OUTPUTS

FILE = Path(__file__).with_name("weights.npz")  # `./dev train` writes it
STRIDE = 16  # samples for each frame at the lowest rate


class Layer(NamedTuple):
    """A convolution.

    ``down`` halves the rate, and ``same`` adds to its input. ``up`` doubles the rate, by giving
    two frames at a time, and adds what the matching ``down`` was given. ``last`` gives log-odds.
    """

    kind: str
    inputs: int
    outputs: int
    taps: int = 3
    spacing: int = 1

    @property
    def padding(self) -> int:
        """The zero frames at each end of its input."""
        return (self.taps - 1) * self.spacing // 2


LAYERS = (
    Layer("down", INPUTS, 32, 7),  # 50 Hz
    Layer("same", 32, 32),
    Layer("down", 32, 48, 4),  # 25 Hz
    Layer("same", 48, 48),
    Layer("down", 48, 64, 4),  # 12.5 Hz
    Layer("same", 64, 64),
    Layer("down", 64, 64, 4),  # 6.25 Hz
    *(Layer("same", 64, 64, 3, spacing) for spacing in (1, 2, 4, 8, 6, 3)),
    Layer("up", 64, 2 * 64, 1),
    Layer("same", 64, 64),
    Layer("up", 64, 2 * 48, 1),
    Layer("same", 48, 48),
    Layer("up", 48, 2 * 32, 1),
    Layer("same", 32, 32),
    Layer("last", 32, OUTPUTS, 1),
)


@functools.cache
def _weights() -> Mapping[str, Floats]:
    with np.load(FILE) as file:
        return {name: file[name].astype(np.float32) for name in file}


def log_odds(inputs: Floats) -> Floats:
    """Return frames by outputs, in nats, for samples by inputs. STRIDE divides their number."""
    weights, frames, passed = _weights(), inputs, []
    for number, layer in enumerate(LAYERS):
        sums = _windows(frames, layer) @ weights[f"weights_{number}"].T + weights[f"bias_{number}"]
        if layer.kind == "down":
            passed.append(frames)
        elif layer.kind == "same":
            sums += frames
        elif layer.kind == "up":
            sums = sums.reshape(2 * len(sums), -1) + passed.pop()
        frames = sums if layer.kind == "last" else np.maximum(sums, 0, out=sums)
    return frames


def _windows(frames: Floats, layer: Layer) -> Floats:
    """Return for each frame of the output all that it is made of, tap after tap."""
    padded = np.pad(frames, ((layer.padding, layer.padding), (0, 0)))
    step = 2 if layer.kind == "down" else 1
    starts = range(0, layer.taps * layer.spacing, layer.spacing)
    return np.hstack([padded[start : start + len(frames) : step] for start in starts])
