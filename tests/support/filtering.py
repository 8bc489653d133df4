"""Measure the conditioner and the trace filters."""

import numpy as np
from ambeat_core.dsp.condition import Conditioner
from ambeat_core.dsp.trace import Trace
from ambeat_core.samples import words

from .monitoring import as_block
from .signals import clock, sine


def filtered(signal_uv, rate_hz, name="diagnostic", mains_hz=0, lead=0, block_frames=200):
    """Pass a signal through the conditioner and one lead's trace filter."""
    conditioner = Conditioner(rate_hz, 1 if signal_uv.ndim == 1 else signal_uv.shape[1], mains_hz)
    trace = Trace(conditioner, lead, name, mains_hz)
    samples, out, result = as_block(signal_uv), words(block_frames), []
    for first in range(0, len(signal_uv), block_frames):
        conditioner.run(samples, first, min(block_frames, len(signal_uv) - first))
        result.extend(out[: trace.read(out)])
    return np.array(result)


def gain(hz, rate_hz, name="diagnostic", mains_hz=0):
    """The settled gain for a 2 mV sine."""
    t = clock(60, rate_hz)
    settled = t >= 30
    out = filtered(sine(t, hz, 2000), rate_hz, name, mains_hz)[settled]
    phase = 2 * np.pi * hz * t[settled]
    fit, *_ = np.linalg.lstsq(np.c_[np.sin(phase), np.cos(phase)], out, rcond=None)
    return np.hypot(*fit) / 2000
