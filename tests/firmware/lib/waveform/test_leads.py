"""Each lead is judged apart: on a rail, popping, or showing the heart."""

from collections import defaultdict

import numpy as np
import pytest
from ambeat.sim.chips.ad8232 import through_ad8232
from ambeat_core.monitor import Monitor
from ambeat_core.samples import MISSING
from ambeat_core.settings import Settings

from tests.support.monitoring import Run, as_block
from tests.support.signals import (
    beat_times,
    clock,
    ecg,
    fibrillation,
    humps,
    noise,
    pops,
    sine,
    triangles,
)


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
    assert alarm.start <= (27 if before == "a shock" else 25) * 250  # VF stands while it recovers


def test_a_flat_line_after_a_rail_is_a_lead_off_only_if_no_heart_came_before():
    t = clock(60, 250)
    after = 2000 * ((t >= 20) & (t < 21)) + noise(t, 8) * ((t < 20) | (t >= 21))
    assert watched(after[18 * 250 :])["railed"][8:].all()
    assert not watched(after + triangles(t, beat_times(75, 20)))["railed"].any()


def uneven_s(from_s, to_s):
    times_s = from_s + np.cumsum(np.random.default_rng(0).uniform(0.5, 1.3, 2 * to_s))
    return times_s[times_s < to_s]


@pytest.mark.parametrize(
    ("loose", "rate_hz", "from_s", "heights_uv", "decay_ms", "ad8232"),
    [
        (1, 250, 0, [2000, -2000, -2000], 50, False),
        (0, 200, 20, [800], 20, False),
        (0, 500, 10, [1200, -900], 100, True),
        (1, 250, 60, [-5000, 3000], 300, False),
    ],
)
def test_a_popping_lead_does_not_hide_fibrillation(
    loose, rate_hz, from_s, heights_uv, decay_ms, ad8232
):
    t = clock(200, rate_hz)
    heart = np.where(t < 20, ecg(t, beat_times(75, 20)), fibrillation(t, 500))
    leads = np.c_[heart, heart]
    leads[:, loose] = pops(t, uneven_s(from_s, 200), heights_uv, decay_ms)
    seen = watched(1000 * through_ad8232(leads / 1000, rate_hz) if ad8232 else leads, rate_hz)
    assert seen["fibrillation"][30:].all()
    assert not seen["quality"][from_s + 10 :, loose].any()


def test_pops_beside_a_clean_lead_are_no_beats_and_do_not_hide_asystole():
    t, beats_s = clock(90, 250), beat_times(75, 30)
    run = Run(np.c_[pops(t, uneven_s(5, 90), [2000, -2000], 50), ecg(t, beats_s)], 250)
    run.assert_beats(beats_s, from_s=12)
    alarm = run.alarms[-1]
    assert (alarm.kind, alarm.end) == ("asystole", len(t))
    assert alarm.start <= 35 * 250


@pytest.mark.parametrize("other_until_s", [0, 20])
def test_beats_that_look_like_pops_still_count_beside_a_flat_lead(other_until_s):
    t, beats_s = clock(60, 250), beat_times(75, 60)
    other = triangles(t, beats_s[beats_s < other_until_s])
    run = Run(np.c_[pops(t, beats_s, [1000], 40), other], 250)
    run.assert_beats(beats_s, from_s=3, within_ms=40)
