"""Each lead is judged apart: on a rail, popping, or showing the heart."""

from collections import defaultdict

import numpy as np
import pytest
from ambeat_core.monitor import Monitor
from ambeat_core.samples import MISSING
from ambeat_core.settings import Settings

from tests.support.monitoring import Run, as_block
from tests.support.signals import beat_times, clock, ecg, humps, noise, sine, triangles


def watched(signal_uv, rate_hz=250):
    """Return the waveform's attributes by name, each as an array with a value for every second."""
    leads = 1 if signal_uv.ndim == 1 else signal_uv.shape[1]
    monitor = Monitor(Settings(rate_hz=rate_hz, leads=leads), lambda event: None)
    waveform, seen = monitor.waveform, defaultdict(list)
    for first in range(0, len(signal_uv), rate_hz):
        monitor.feed(as_block(signal_uv[first : first + rate_hz]), rate_hz)
        for name in "railed", "railed_since", "noisy", "fibrillation", "quality":
            seen[name].append(np.copy(getattr(waveform, name)))
    return {name: np.array(values) for name, values in seen.items()}


@pytest.mark.parametrize("from_s", [0, 15])
@pytest.mark.parametrize(("rate_hz", "rail_uv"), [(200, 1500), (250, -5000), (500, -80_000)])
def test_a_lead_on_its_rail_is_off_for_as_long_as_it_stays(rate_hz, rail_uv, from_s):
    t = clock(120, rate_hz)
    on_rail = (t >= from_s) & (t < 110)
    seen = watched(np.where(on_rail, rail_uv, ecg(t, beat_times(75, 120))), rate_hz)
    assert seen["railed"][from_s + 2 : 110].all()
    assert not seen["railed"][:from_s].any() and not seen["railed"][111:].any()
    assert not seen["noisy"][:110].any()
    assert seen["railed_since"][100] / rate_hz == pytest.approx(from_s, abs=0.6)


def test_a_lead_is_off_again_after_each_blip_and_after_a_gap():
    t = clock(120, 250)
    signal_uv = np.where(t < 10, ecg(t, beat_times(75, 10)), 1500 - 2000 * (t % 5 < 0.2))
    signal_uv[(t > 8) & (t < 12)] = MISSING
    assert watched(signal_uv)["railed"][18::5].all()


def test_only_the_lead_on_the_rail_is_off():
    t = clock(20, 250)
    seen = watched(np.c_[ecg(t, beat_times(75, 20)), 0 * t + 3000])
    assert set(seen["railed"][3:]) == {0b10}


@pytest.mark.parametrize("offset_uv", [0, 1500, -300_000])
@pytest.mark.parametrize("before", ["sinus", "tall tachycardia", "a shock"])
def test_a_flat_line_after_beats_is_asystole_at_any_offset(before, offset_uv):
    t = clock(40, 250)
    signal_uv = {
        "sinus": triangles(t, beat_times(75, 15)),
        "tall tachycardia": humps(t, beat_times(170, 15), 4000, 160),
        "a shock": np.where(t < 15, sine(t, 5, 700), 3000) + noise(t, 5),
    }[before] + offset_uv
    assert not watched(signal_uv)["railed"].any()
    alarm = Run(signal_uv, 250).alarms[-1]
    assert (alarm.kind, alarm.end) == ("asystole", len(t))
    assert alarm.start <= 25 * 250
