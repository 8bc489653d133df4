import numpy as np
import pytest
from ambeat_core.samples import LEAD_OFF
from scipy import signal

from tests.support.filtering import filtered, gain
from tests.support.signals import beat_times, clock, ecg, pulses, sine

pytestmark = pytest.mark.parametrize("rate_hz", [200, 250, 257, 360, 500])


def reference(rate_hz, mains_hz):
    """The same design in floating point, as second-order sections."""
    sections = [
        signal.butter(1, 0.05, "highpass", fs=rate_hz, output="sos"),
        signal.butter(2, 42, fs=rate_hz, output="sos"),
    ]
    if mains_hz:
        sections.append(signal.tf2sos(*signal.iirnotch(mains_hz, mains_hz / 3, fs=rate_hz)))
    return np.vstack(sections)


@pytest.mark.parametrize("mains_hz", [0, 50, 60])
def test_response_matches_scipy(rate_hz, mains_hz):
    tones_hz = [0.05, 0.1, 0.67, 5, 17, 30, 40, 48, 52, 58, 62, 90]
    _, expected = signal.sosfreqz(reference(rate_hz, mains_hz), tones_hz, fs=rate_hz)
    measured = [gain(hz, rate_hz, mains_hz=mains_hz) for hz in tones_hz]
    assert measured == pytest.approx(np.abs(expected), abs=0.01)


def test_waveform_matches_scipy(rate_hz):
    waves = np.rint(ecg(clock(20, rate_hz), beat_times(75, 20)))
    expected = signal.sosfilt(reference(rate_hz, 50), waves - waves[0])
    assert np.abs(filtered(waves, rate_hz, mains_hz=50) - expected).max() < 5


def test_passes_0_67_to_40_hz(rate_hz):
    levels = np.array([gain(hz, rate_hz) for hz in (0.67, 1, 2, 10, 20, 30, 40)]) / gain(5, rate_hz)
    assert 0.71 <= levels.min() <= levels.max() <= 1.10


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_rejects_mains_by_40_db(rate_hz, mains_hz):
    assert gain(mains_hz, rate_hz, mains_hz=mains_hz) < 0.01


@pytest.mark.parametrize("mains_hz", [0, 50, 60])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_3_mv_100_ms_pulse_leaves_the_baseline_in_place(rate_hz, mains_hz, sign):
    t = clock(3, rate_hz)
    out = sign * filtered(pulses(t, [1.051], sign * 3000, 100), rate_hz, mains_hz=mains_hz)
    assert out.max() > 2900
    # The low-pass has settled 40 ms after the edge. The notch rings for longer.
    after = t >= (1.5 if mains_hz else 1.141)
    assert np.abs(out[after]).max() <= 100
    assert abs(np.polyfit(t[after], out[after], 1)[0]) <= 300  # µV/s


def test_comes_to_rest_at_zero(rate_hz):
    t = clock(60, rate_hz)
    out = filtered(300_000 + pulses(t, [1], 20_000, 500), rate_hz, mains_hz=50)
    assert not out[t < 0.7].any()
    assert not out[t > 50].any()


def test_a_new_offset_after_a_gap_makes_no_step(rate_hz):
    waves = np.repeat([100_000, LEAD_OFF, -200_000], rate_hz)
    assert not filtered(waves, rate_hz, mains_hz=50).any()


def test_leads_do_not_mix(rate_hz):
    t = clock(20, rate_hz)
    leads = np.column_stack([sine(t, hz, 1000) for hz in (1, 7, 23)])
    for lead in range(3):
        alone = filtered(leads[:, lead], rate_hz, mains_hz=60)
        assert np.array_equal(filtered(leads, rate_hz, mains_hz=60, lead=lead), alone)
