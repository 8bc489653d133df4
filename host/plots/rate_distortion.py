"""The codecs' sizes against their errors."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

from matplotlib.figure import Figure


def draw_curves(
    curves: Mapping[str, Sequence[tuple[float, float]]], lossless_bits: float, picture: Path
) -> None:
    """Save each codec's points of (bits a sample, PRD in %), with lossless as a line."""
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    for (codec, points), marker in zip(curves.items(), cycle("osD^vP*X<>")):
        line = "-" if len(points) > 1 else ""
        axes.plot(*zip(*points, strict=True), marker + line, label=codec, linewidth=1.2)
    axes.axvline(lossless_bits, color="black", linestyle="--", label="lossless")
    axes.set(yscale="log", xlim=(0, None), title="Lower and further left is better")
    axes.set(xlabel="Bits a sample, framing included", ylabel="PRD with the mean removed, %")
    low, high = axes.get_ylim()
    ticks = [tick for tick in (0.5, 1, 2, 5, 10, 20, 50) if low <= tick <= high]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(picture, dpi=100)
