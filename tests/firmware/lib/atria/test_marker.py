"""The device's marks on P waves: their places, and that nothing but the signal decides them."""

import numpy as np
import pytest
from ambeat.common.errors import AmbeatError
from ambeat.sim.debian import Unavailable
from ambeat.sim.emulator.flash import flash_image, library
from ambeat.sim.emulator.pico import Pico
from ambeat_core.atria.marker import LATE_MS, PWaveMarker
from ambeat_core.atria.peaks import height_uv
from ambeat_core.dsp.condition import ZERO, Conditioner
from ambeat_core.samples import FULL_SCALE_UV, LEAD_OFF
from ambeat_core.weights import Weights

from tests.support.atria import heart, two_to_one
from tests.support.interpreters import cpython
from tests.support.monitoring import as_block
from tests.support.signals import bells, clock, noise, sine, triangles

# Valid on MicroPython too. The lead changes after 3 s.
SCRIPT = """
import sys
from array import array
from ambeat_core.atria.marker import PWaveMarker
from ambeat_core.dsp.condition import Conditioner
from ambeat_core.weights import Weights

with open(sys.argv[1], "rb") as file:
    block = array("i", file.read())
rate_hz = int(sys.argv[2])
conditioner = Conditioner(rate_hz, 2, 50)
marker = PWaveMarker(conditioner, Weights())
for at in range(0, len(block) // 2, rate_hz // 2):
    conditioner.run(block, at, rate_hz // 2)
    marker.run(int(at >= 3 * rate_hz), conditioner.count)
    print(marker.until, marker.af, marker.flutter, marker.noise, marker.waves)
"""
LOCK_HEAP = """
import micropython
from ambeat_core.atria.marker import PWaveMarker
from ambeat_core.dsp.condition import Conditioner
from ambeat_core.weights import Weights

marker = PWaveMarker(Conditioner(250, 1, 50), Weights())
micropython.heap_lock()
marker.run(0, 400)
micropython.heap_unlock()
print(marker.until)
"""


def marked(signal_uv, rate_hz, size=100, lead_at=lambda _: 0):
    """Return the waves as rows of seconds, points and µV, and each call's AF, flutter and noise."""
    leads = 1 if signal_uv.ndim == 1 else signal_uv.shape[1]
    conditioner, block, odds = Conditioner(rate_hz, leads, 50), as_block(signal_uv), []
    marker = PWaveMarker(conditioner, Weights())
    for at in range(0, len(signal_uv), size):
        conditioner.run(block, at, min(size, len(signal_uv) - at))
        known, until = len(marker.waves), marker.until
        marker.run(lead_at(at / rate_hz), conditioner.count)
        assert all(sample >= until for sample, _, _ in marker.waves[known:])
        odds.append((marker.af, marker.flutter, marker.noise))
    return np.reshape(marker.waves, (-1, 3)) / (rate_hz, 1, 1), np.array(odds)


def sure(waves, start_s=2):
    return waves[(waves[:, 1] > 0) & (waves[:, 0] > start_s)]


def due(p_s, t, start_s=2):
    return p_s[(p_s > start_s) & (p_s < t[-1] - LATE_MS / 1000)]


@pytest.mark.parametrize("rate_hz", [200, 250, 360, 500])
@pytest.mark.parametrize("gain", [0.3, -1, 4])
def test_blocked_and_conducted_waves_are_marked_at_their_peaks(rate_hz, gain):
    t = clock(30, rate_hz)
    signal_uv, p_s = two_to_one(t)
    waves, odds = marked(gain * signal_uv + sine(t, 0.25, 100 * gain), rate_hz)
    assert sure(waves, 4)[:, 0] == pytest.approx(due(p_s, t, 4), abs=0.016)
    assert sure(waves, 4)[:, 2] == pytest.approx(110 * gain, rel=0.25)
    assert (odds[20:] < 0).all()


@pytest.mark.parametrize("p_uv", [40, 150, 300])
@pytest.mark.parametrize("beats", [0, 20])
def test_waves_are_marked_through_minutes_of_standstill(p_uv, beats):
    t, p_s = clock(180, 250), np.arange(0.4, 180, 0.77)
    waves, _ = marked(heart(t, p_s, p_s[:beats] + 0.17, p_uv), 250)
    assert sure(waves)[:, 0] == pytest.approx(due(p_s, t), abs=0.016)


def test_a_flat_line_has_no_p_wave_and_is_not_noise():
    waves, odds = marked(heart(clock(120, 250), [], []), 250)
    assert not len(sure(waves))
    assert (odds[:, 2] < 0).all()


def test_complexes_alone_get_no_mark_but_doubtful_ones_in_the_st_segment():
    waves, odds = marked(heart(clock(120, 250), [], np.arange(0.5, 120, 1.3)), 250)
    # A known weakness: the dip before a sudden T wave may pass for a retrograde P wave.
    assert ((sure(waves)[:, 0] - 0.5) % 1.3 < 0.22).all()
    assert (waves[:, 1] < 48).all()
    assert (odds[:, 2] < 0).all()


def test_a_height_is_true_of_a_notched_wave_and_of_one_beside_a_complex():
    t = clock(1, 250)
    notched = bells(t, [0.47, 0.53], 100, 120) + bells(t, [0.545], 60, 20) + triangles(t, [0.68])
    beside = bells(t, [0.5], -100, 90) + triangles(t, [0.59])
    for signal_uv, expected_uv in (notched, 100), (beside, -100):
        wave = np.rint(signal_uv + ZERO).astype(np.uint16)
        assert height_uv(wave, 0, 255, 125, 250) == pytest.approx(expected_uv, abs=25)


def test_loud_noise_is_named_and_soon_forgotten():
    t = clock(40, 250)
    signal_uv, p_s = two_to_one(t)
    waves, odds = marked(signal_uv + noise(t, 1500, 1) * ((t > 10) & (t < 20)), 250, 125)
    assert (odds[25:40, 2] > 0).all()
    assert sure(waves, 11)[0, 0] > 20
    assert sure(waves, 26)[:, 0] == pytest.approx(due(p_s, t, 26), abs=0.016)


def test_the_gain_follows_a_lead_that_shrinks():
    t = clock(60, 250)
    signal_uv, p_s = two_to_one(t)
    waves, _ = marked(signal_uv * np.where(t < 20, 4, 0.2), 250)
    assert sure(waves, 35)[:, 0] == pytest.approx(due(p_s, t, 35), abs=0.016)


def test_a_change_of_lead_costs_no_wave():
    t = clock(30, 250)
    signal_uv, p_s = two_to_one(t)
    leads_uv = np.column_stack([signal_uv, 0.8 * signal_uv + sine(t, 0.1, 1500)])
    waves, _ = marked(leads_uv, 250, lead_at=lambda time_s: int(time_s > 12.3))
    assert sure(waves)[:, 0] == pytest.approx(due(p_s, t), abs=0.016)


@pytest.mark.parametrize("rate_hz", [200, 333, 500])
def test_the_size_of_the_blocks_changes_no_mark(rate_hz):
    t = clock(20, rate_hz)
    signal_uv = two_to_one(t)[0] + noise(t, 60, 1)
    waves, *others = (marked(signal_uv, rate_hz, size)[0].tolist() for size in (1, 7, 125, 256))
    assert len(waves) > 15
    assert others == [waves] * 3


def test_every_interpreter_gives_the_same_marks(micropython, tmp_path):
    t = clock(7, 360)
    leads_uv = np.column_stack([two_to_one(t)[0], -3 * two_to_one(t)[0]])
    leads_uv[t > 4.5] = FULL_SCALE_UV * np.sign(sine(t, 3, 1))[t > 4.5, None]
    leads_uv[t > 6.8] = LEAD_OFF
    (path := tmp_path / "samples").write_bytes(as_block(leads_uv))
    lines = micropython(SCRIPT, path, 360).splitlines()
    assert lines[-1].count("(") >= 4
    for kernels in "checked", "numba":
        assert cpython(kernels, SCRIPT, path, 360).splitlines() == lines


def test_on_a_pico_nothing_is_allocated_but_the_marks():
    try:
        pico = Pico(flash_image(library()))
    except (AmbeatError, Unavailable) as error:
        pytest.skip(str(error))
    with pico:
        assert pico.execute(LOCK_HEAP).output.split() == ["25"]
