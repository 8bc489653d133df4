"""ST and QT through the model of the AD8232 module."""

import ambeat
import numpy as np
import pytest
from ambeat.sim.chips.ad8232 import Modules, through_ad8232
from ambeat_core.samples import LEAD_OFF

from tests.support.monitoring import RATES_HZ, Run


def heart_mv(rate_hz=250, seconds=40, **shape):
    return ambeat.generate(seconds=seconds, fs=rate_hz, **shape)[0][:, None]


def behind_module(signal_mv, rate_hz=250, front_end="ad8232", **others):
    return Run(1000 * through_ad8232(signal_mv, rate_hz), rate_hz, front_end=front_end, **others)


def median(run, name):
    return np.median([getattr(beat, name) for beat in run.beats[10:-1]])


@pytest.mark.parametrize("rate_hz", [*RATES_HZ, 360])
@pytest.mark.parametrize("st_uv", [300, -300])
def test_a_deviation_reads_true_and_alarms(rate_hz, st_uv):
    signal_mv = heart_mv(rate_hz, st_uv=st_uv, t_uv=300 + st_uv * (st_uv > 0))
    plain, restored = Run(1000 * signal_mv, rate_hz), behind_module(signal_mv, rate_hz)
    assert median(restored, "st_uv") == pytest.approx(st_uv, abs=30)
    assert median(restored, "st_uv") == pytest.approx(median(plain, "st_uv"), abs=15)
    assert median(restored, "qt_ms") == pytest.approx(median(plain, "qt_ms"), abs=8)
    assert restored.alarm_kinds() == ["st_deviation"]


def test_without_the_setting_an_elevation_reads_low():
    run = behind_module(heart_mv(st_uv=300, t_uv=550), front_end="none")
    assert median(run, "st_uv") < 220


def test_an_r_wave_that_loses_its_top_keeps_its_st_level():
    assert median(behind_module(heart_mv(qrs_uv=2400)), "st_uv") == pytest.approx(0, abs=30)


@pytest.mark.parametrize("level_uv", [1500, -1500, LEAD_OFF])
def test_st_is_absent_after_a_second_on_the_rail_or_without_signal(level_uv):
    signal_uv = 1000 * through_ad8232(heart_mv(seconds=50), 250)
    signal_uv[15 * 250 : 16 * 250] = level_uv
    run = Run(signal_uv, 250, front_end="ad8232")
    assert {beat.st_uv for beat in run.beats if 16 < beat.sample / 250 < 25} == {None}
    assert max(abs(beat.st_uv) for beat in run.beats[:-1] if beat.sample / 250 > 30) < 50
    assert "st_deviation" not in run.alarm_kinds()


def test_st_is_absent_where_the_baseline_swings():
    signal_mv = heart_mv()
    signal_mv[:, 0] += np.sin(2 * np.pi * 0.2 * np.arange(len(signal_mv)) / 250)
    levels_uv = [beat.st_uv for beat in behind_module(signal_mv).beats]
    assert levels_uv.count(None) > len(levels_uv) / 2


def test_the_size_of_the_blocks_has_no_say():
    signal_mv = heart_mv(seconds=20, qrs_uv=2000, wander_uv=200) * [0.5, 1, -0.7]
    runs = [behind_module(signal_mv, block_ms=block_ms) for block_ms in (4, 52, 5000)]
    first, *others = ([(b.st_uv, b.qt_ms, b.waves) for b in run.beats] for run in runs)
    assert others == [first, first]


def test_the_model_gives_the_same_in_pieces_and_keeps_gaps():
    signal_mv = heart_mv(seconds=4, qrs_uv=3000) + 40
    signal_mv[:20] = signal_mv[500:520] = np.nan
    whole, modules = through_ad8232(signal_mv, 250), Modules(250, 1)
    pieces = np.concatenate([modules.passed(piece) for piece in np.split(signal_mv, 100)])
    np.testing.assert_allclose(pieces, whole, atol=1e-9)
    assert np.isnan(whole).sum() == 40
    assert np.nanmax(whole) == 1.5
