"""Pacing needs a spike, or the setting."""

import pytest

from tests.support.monitoring import RATES_HZ, Run
from tests.support.signals import beat_times, bells, clock, noise, pops, pulses, triangles

BEATS_S = beat_times(60, 40)


def broad(t):
    return bells(t, BEATS_S, -1400, 170) + bells(t, BEATS_S + 0.28, 500, 280) + noise(t, 3)


def paced_share(signal_uv, rate_hz, **settings):
    beats = Run(signal_uv, rate_hz, **settings).beats
    assert len(beats) == len(BEATS_S)
    return sum(beat.paced for beat in beats) / len(beats)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_a_steady_rhythm_without_spikes_is_not_paced(rate_hz):
    t = clock(40, rate_hz)
    signals = broad(t), triangles(t, BEATS_S, 1000, 120), pops(t, BEATS_S, [2000], 50)
    assert [paced_share(signal_uv, rate_hz) for signal_uv in signals] == [0, 0, 0]


def test_a_spike_or_the_setting_makes_it_paced():
    t = clock(40, 250)
    assert paced_share(broad(t) + pulses(t, BEATS_S - 0.08, 1500, 4), 250) > 0.9
    assert paced_share(broad(t), 250, paced="yes") > 0.8
