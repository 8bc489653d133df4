"""Test pulses with straight edges, after those that EC13 gives for heart-rate meters."""

from .strokes import NO_WAVE, Stroke

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .signal import Signal

# Half a sine, as (degrees, thousandths) up to its crest.
_ARCH = ((0, 0), (15, 259), (30, 500), (45, 707), (60, 866), (75, 966))


def pulses(signal: "Signal") -> "Iterator[Stroke]":
    """Yield rectangles, or triangles, `width_ms` wide and `qrs_uv` high.

    `tall_t` adds half a sine of `t_uv` that lasts 180 ms and ends 350 ms after the QRS began.
    """
    rr_us, half_us, height_uv = 60_000_000 // signal.bpm, signal.width_ms * 500, signal.qrs_uv
    if signal.rhythm == "pulse":
        curve = [(0, 0), (0, height_uv), (2 * half_us, height_uv), (2 * half_us, 0)]
        stroke = Stroke(rr_us, [curve], ("calibration",))
    else:
        curves = [[(-half_us, 0), (0, height_uv), (half_us, 0)]]
        t_wave: tuple = NO_WAVE
        if signal.rhythm == "tall_t" and signal.t_uv:
            onset = max(170_000 - half_us, half_us)
            t_wave = (onset, onset + 90_000, onset + 180_000)
            rise = [(onset + 1000 * ms, signal.t_uv * part // 1000) for ms, part in _ARCH]
            fall = [(2 * t_wave[1] - us, uv) for us, uv in reversed(rise)]
            rise.append((t_wave[1], signal.t_uv))
            curves.append(rise + fall)
        limits = NO_WAVE + (-half_us, 0, half_us) + t_wave
        stroke = Stroke(rr_us, curves, ("calibration",) * len(curves), "N", limits, straight=True)
    while True:
        yield stroke
