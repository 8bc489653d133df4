"""Rhythms that the sinus node leads beat for beat, with their variability and breathing."""

from ..dsp.fixed import cosine
from .narrow import narrow
from .strokes import Dice, Stroke

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .signal import Signal


def sinus(signal: "Signal") -> "Iterator[Stroke]":
    """Yield conducted beats. Each is a new stroke, which the caller may alter."""
    rr_us = 60_000_000 // signal.bpm
    model = _model(signal, rr_us)
    hrv_ms = signal.hrv_ms
    # RR swings with breathing and with the 0.1 Hz waves of blood pressure, 2 to 1 in power.
    breath_us, pressure_us = hrv_ms * 1155, hrv_ms * 816
    if signal.rhythm == "sinus_arrhythmia" and not hrv_ms:
        breath_us = rr_us // 6
    breath = 0  # phases, in millionths of a turn
    pressure = Dice(signal.seed, stream=0).between(0, 999_999)
    while True:
        curves = list(model.curves)
        beat = Stroke(rr_us, curves, model.origins, model.symbol, model.limits, model.straight)
        if breath_us or signal.breathing_percent:
            breath = (breath + rr_us * signal.breaths_per_minute // 60) % 1_000_000
            pressure = (pressure + rr_us // 10) % 1_000_000
            inhaled = _swing(breath)
            beat.rr_us += (pressure_us * _swing(pressure) - breath_us * inhaled) >> 10
            gain = 1024 - inhaled * signal.breathing_percent // 100
            beat.curves = [[(us, uv * gain >> 10) for us, uv in curve] for curve in beat.curves]
        yield beat


def _model(signal: "Signal", rr_us: int) -> Stroke:
    if signal.rhythm in ("wide_qrs", "lbbb", "rbbb"):
        from .wide import bundle_block

        return bundle_block(signal, rr_us)
    if signal.rhythm == "av_block_1":
        return narrow(signal, rr_us, 280_000)
    if signal.rhythm in ("child", "newborn"):
        return narrow(signal, rr_us)
    if signal.own_beat:
        return signal.own_beat(rr_us)
    if signal.morphology == "mcsharry":
        from .mcsharry import WAVES, solved

        return solved(WAVES, signal.qrs_uv, rr_us)
    return narrow(signal, rr_us)


def _swing(phase: int) -> int:
    """Return the cosine of so many millionths of a turn, times 1024."""
    return cosine(min(phase, 1_000_000 - phase) // 1000, 1000) >> 14
