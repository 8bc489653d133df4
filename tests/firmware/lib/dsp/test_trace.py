import numpy as np
import pytest
from ambeat_core.dsp.condition import Conditioner
from ambeat_core.dsp.trace import Trace
from ambeat_core.samples import FULL_SCALE_UV, words
from ambeat_core.settings import ALLOWED
from scipy import signal

from tests.support.filtering import filtered, gain
from tests.support.interpreters import cpython
from tests.support.monitoring import RATES_HZ, as_block
from tests.support.signals import beat_times, clock, ecg, sine

NAMES = ALLOWED["trace_filter"]


def wandering(rate_hz):
    t = clock(20, rate_hz)
    return ecg(t, beat_times(75, 20)) + sine(t, 0.2, 1000)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_highpass_matches_scipy(rate_hz):
    waves = wandering(rate_hz)
    design = signal.butter(1, 0.5, "highpass", fs=rate_hz)
    expected = signal.lfilter(*design, filtered(waves, rate_hz))
    assert np.abs(filtered(waves, rate_hz, "highpass") - expected).max() < 12


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_highpass_passes_0_67_to_40_hz(rate_hz):
    levels = np.array([gain(hz, rate_hz, "highpass") for hz in (5, 0.67, 1, 2, 10, 20, 40)])
    assert 0.71 <= levels.min() / levels[0] <= levels.max() / levels[0] <= 1.10


@pytest.mark.parametrize(
    ("rate_hz", "mains_hz", "stride"),
    [(200, 50, 4), (250, 50, 5), (360, 60, 6), (500, 50, 10), (250, 60, 1), (257, 0, 1)],
)
def test_subtraction_is_the_delayed_input_less_its_centred_mean(rate_hz, mains_hz, stride):
    delay = Trace(Conditioner(rate_hz, 1, mains_hz), 0, "subtraction", mains_hz).delay
    assert delay == rate_hz // 2
    mean = np.zeros(2 * delay + 1)
    mean[::stride] = 1
    mean[[0, -1]] = 0.5
    taps = signal.unit_impulse(len(mean), delay) - mean / mean.sum()
    waves = wandering(rate_hz)
    expected = signal.lfilter(taps, 1, filtered(waves, rate_hz, mains_hz=mains_hz))
    assert np.abs(filtered(waves, rate_hz, "subtraction", mains_hz) - expected).max() < 0.501


def test_subtraction_removes_wander_mains_and_its_harmonics():
    assert gain(0.76, 500, "subtraction", 50) == pytest.approx(0.71, abs=0.01)
    assert gain(0.1, 500, "subtraction", 50) < 0.02
    assert max(gain(hz, 500, "subtraction", 50) for hz in (50, 100, 150)) < 0.001


def test_subtraction_spares_the_qrs_band_where_the_mains_period_is_not_whole():
    assert min(gain(hz, 250, "subtraction", 60) for hz in (10, 20)) > 0.95
    assert gain(60, 250, "subtraction", 60) < 0.01


@pytest.mark.parametrize("name", NAMES)
def test_block_size_does_not_matter(name):
    small, large = (filtered(wandering(250), 250, name, 50, block_frames=n) for n in (1, 256))
    assert np.array_equal(small, large)


@pytest.mark.parametrize("name", NAMES)
def test_a_reader_that_fell_behind_the_ring_starts_afresh(name):
    conditioner, samples, out = Conditioner(250, 1, 50), as_block(wandering(250)), words(250)
    late = Trace(conditioner, 0, name, 50)
    conditioner.run(samples, 0, 250)
    assert late.read(out) == 250
    for second in range(1, 11):
        conditioner.run(samples, second * 250, 250)
    assert (late.read(out), late.count) == (0, 2750)
    fresh, expected = Trace(conditioner, 0, name, 50), words(250)
    conditioner.run(samples, 2750, 250)
    assert late.read(out) == fresh.read(expected) == 250
    assert out == expected


@pytest.mark.parametrize(("lead", "name"), [(1, "highpass"), (0, "smooth")])
def test_refuses_an_unknown_lead_or_filter(lead, name):
    with pytest.raises(ValueError, match="no lead|unknown"):
        Trace(Conditioner(250, 1, 50), lead, name, 50)


@pytest.mark.parametrize(("rate_hz", "mains_hz"), [(200, 60), (250, 50), (500, 50), (500, 0)])
def test_all_filters_have_headroom_and_allocate_nothing(micropython, tmp_path, rate_hz, mains_hz):
    t = clock(2, rate_hz)
    tones_hz = (0.5, 5, 30, 42, 50, 60, rate_hz / 2)
    squares = [FULL_SCALE_UV * np.sign(np.cos(2 * np.pi * hz * t)) for hz in tones_hz]
    wild = np.random.default_rng(0).integers(-(2**31), 2**31, len(t))
    (tmp_path / "samples").write_bytes(as_block(np.concatenate([*squares, wild])))
    script = f"""
import micropython, sys
from array import array
from ambeat_core.dsp.condition import Conditioner
from ambeat_core.dsp.trace import Trace
lock, unlock = (getattr(micropython, name, int) for name in ("heap_lock", "heap_unlock"))
with open(sys.argv[1], "rb") as file:
    samples = array("i", file.read())
conditioner, out = Conditioner({rate_hz}, 1, {mains_hz}), array("i", bytes(400))
traces = [Trace(conditioner, 0, name, {mains_hz}) for name in {NAMES}]
for first in range(0, len(samples), 100):
    conditioner.run(samples, first, 100)
    for trace in traces:
        lock()
        trace.read(out)
        unlock()
        print(list(out))
"""
    printed = micropython(script, tmp_path / "samples").splitlines()
    assert "32000" in "".join(printed)  # the conditioner was driven into its limit
    assert printed == cpython("checked", script, tmp_path / "samples").splitlines()
