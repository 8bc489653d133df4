"""The rate meter on signals that are not the generator's. The bench has EC13's other tests."""

import numpy as np
import pytest
from scipy import signal

from tests.support.monitoring import RATES_HZ, Run
from tests.support.signals import beat_times, clock, ecg

pytestmark = pytest.mark.parametrize("rate_hz", RATES_HZ)


@pytest.mark.parametrize("bpm", [30, 40, 60, 100, 140, 180, 200, 250, 280, 300])
def test_reads_30_to_300_bpm(rate_hz, bpm):
    truth = beat_times(bpm, 30)
    run = Run(ecg(clock(30, rate_hz), truth), rate_hz)
    run.assert_beats(truth)
    run.assert_rate(bpm, max(1, bpm / 100), from_s=15)


@pytest.mark.parametrize(("name", "bpm"), [("aami3a", 80), ("aami3b", 60)])
def test_reads_the_bigeminy_waveforms(rate_hz, ecg_dir, name, bpm):
    recorded_mv = np.loadtxt(ecg_dir / "aami-ec13" / f"{name}.csv")
    waves = signal.resample_poly(recorded_mv * 1000, rate_hz, 720, padtype="line")
    Run(waves, rate_hz).assert_rate(bpm, max(5, bpm / 10), from_s=20)
