"""The layers of the device's network. Together they look `marker.LAG` frames ahead."""

from typing import NamedTuple

from ambeat_core.atria.inputs import INPUTS

from ...holter.second_pass.atria.outputs import OUTPUTS

UNIT = 32  # counts of a hidden layer's byte that stand for 1


class Layer(NamedTuple):
    """A convolution over the newest frames of the layer before."""

    inputs: int
    outputs: int
    taps: int
    spacing: int = 1
    step: int = 1  # frames of its input for each of its own
    kept_tap: int | None = None  # the tap whose frame is added to the output; 0 is the oldest


LAYERS = (
    Layer(INPUTS, 12, 8, step=2),  # 50 Hz
    Layer(12, 24, 4, step=2),  # 25 Hz
    *(Layer(24, 24, 3, spacing, kept_tap=1) for spacing in (1, 2, 4, 14)),
    Layer(24, 24, 3, 24, kept_tap=2),  # looks only back
    Layer(24, 24, 3, 8, kept_tap=1),
    Layer(24, OUTPUTS + 1, 3),  # the last output is the P wave's again, 20 ms later
)
