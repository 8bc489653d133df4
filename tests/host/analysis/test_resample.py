import numpy as np
import pytest
from ambeat.analysis.resample import _low_pass, _polyphase, rate_ratio, resampled
from ambeat.formats import Recording
from scipy.signal import resample_poly

RATES_HZ = [100, 128, 257, 360, 499.7, 1000, 8000]


def at_250(signal_mv, fs, **options):
    return np.concatenate(list(resampled(Recording.from_array(signal_mv, fs), 250, **options)))


@pytest.mark.parametrize("fs", RATES_HZ)
def test_a_sine_keeps_its_size_and_phase(fs):
    output = at_250(np.sin(2 * np.pi * 17 * np.arange(int(4 * fs)) / fs), fs)[:, 0]
    time_s = np.arange(len(output)) / float(rate_ratio(fs, 250)) / fs
    assert len(output) == pytest.approx(1000, abs=1)
    np.testing.assert_allclose(output[30:-30], np.sin(2 * np.pi * 17 * time_s)[30:-30], atol=0.005)


def test_what_would_alias_is_removed():
    assert (
        np.abs(at_250(np.sin(2 * np.pi * 240 * np.arange(4000) / 1000), 1000)[20:-20]).max() < 0.002
    )


@pytest.mark.parametrize("fs", RATES_HZ)
def test_an_offset_leaves_no_ripple_and_gaps_keep_their_place(fs):
    signal = np.full((int(4 * fs), 2), 300.0)
    signal[int(fs), 0] = signal[int(2 * fs) : int(3 * fs), 0] = np.nan
    output = at_250(signal, fs)
    gaps = set(np.flatnonzero(np.isnan(output[:, 0])))
    assert np.nanmax(np.abs(output - 300)) < 1e-6
    assert gaps & {249, 250, 251}
    assert set(range(501, 749)) <= gaps <= {249, 250, 251, *range(498, 752)}
    assert not np.isnan(output[:, 1]).any()


@pytest.mark.parametrize("fs", [250, *RATES_HZ])
def test_chunk_size_changes_nothing(fs):
    random = np.random.default_rng(1)
    signal = random.normal(size=(12_000, 2))
    for start in random.integers(0, len(signal), 40):
        signal[start : start + random.integers(1, 200), start % 2] = np.nan
    np.testing.assert_array_equal(at_250(signal, fs, chunk_frames=97), at_250(signal, fs))


def test_equal_rates_pass_samples_untouched():
    signal = np.random.default_rng(2).normal(size=(500, 1))
    np.testing.assert_array_equal(at_250(signal, 250), signal)


@pytest.mark.parametrize(("up", "down"), [(25, 36), (5, 2), (1, 4), (250, 257)])
def test_the_filter_equals_scipys(up, down):
    frames = np.random.default_rng(0).normal(size=(999, 2))
    taps = _low_pass(up, down)
    expected = resample_poly(frames, up, down, window=taps, padtype="edge")
    np.testing.assert_allclose(_polyphase(frames, up, down, taps), expected, atol=1e-12)
