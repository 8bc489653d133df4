import numpy as np
import pytest
from ambeat_core.samples import LEAD_OFF, words
from ambeat_core.synth import rhythms, shapes
from ambeat_core.synth.generator import Generator

from tests.support.interpreters import cpython


def draw(complexes, seconds, rate_hz=500, block_frames=100):
    beats, parts = [], []
    generator = Generator(rate_hz, complexes, lambda *beat: beats.append(beat))
    block = words(block_frames)
    while generator.now < seconds * rate_hz:
        generator.fill(block, block_frames)
        parts.extend(block)
    frames = seconds * rate_hz
    return np.array(parts[:frames]), [beat for beat in beats if beat[0] < frames]


@pytest.mark.parametrize(
    ("equation", "a", "b", "c"),
    [
        (shapes.P_WAVE, 0.509, -0.289, -0.102),
        (shapes.PQ_INTERVAL, 0.899, -0.486, -0.248),
        (shapes.QRS, 0.0213, -0.0069, 0.0765),
        (shapes.T_WAVE, 0.818, -0.340, -0.246),
        (shapes.QT_INTERVAL, 0.974, -0.311, -0.225),
    ],
)
def test_durations_follow_the_published_equations(equation, a, b, c):
    rr_s = np.arange(375, 1305) / 1000
    computed = [shapes.duration_ms(equation, rr_ms) for rr_ms in range(375, 1305)]
    assert computed == pytest.approx(1000 * (a * np.sqrt(rr_s) + b * rr_s + c), abs=1.5)


def test_the_drawn_beat_lasts_pq_plus_qt():
    waves, _ = draw(rhythms.rhythm("sinus", 60, 10_000), 2)
    drawn = np.flatnonzero(waves[:750])
    assert (drawn[-1] - drawn[0]) * 2 == pytest.approx(165 + 438, abs=5)


@pytest.mark.parametrize("rate_hz", [200, 360, 500])
@pytest.mark.parametrize("bpm", [20, 47, 72, 161, 300])
def test_beats_are_on_time_and_on_the_peaks(rate_hz, bpm):
    waves, beats = draw(rhythms.rhythm("sinus", bpm, 2000), 61, rate_hz)
    samples = np.array([sample for sample, _ in beats])[:bpm]
    assert samples == pytest.approx(np.arange(1, bpm + 1) * 60 * rate_hz / bpm, abs=0.8)
    assert waves.max() <= 2000
    assert waves[samples].min() > 1700
    assert (waves[samples] >= np.maximum(waves[samples - 1], waves[samples + 1]) - 30).all()


def test_a_ventricular_beat_is_early_and_its_pause_compensates():
    waves, beats = draw(rhythms.rhythm("trigeminy", 60), 7)
    assert "".join(label for _, label in beats[:4]) == "NVNN"
    samples = [sample for sample, _ in beats[:4]]
    assert np.diff(samples).tolist() == [325, 675, 500]
    assert waves[samples[1]] == waves.min()


def test_silences_have_no_beats():
    for name, level in (("asystole", 0), ("lead_off", LEAD_OFF)):
        waves, beats = draw(rhythms.rhythm(name, 0), 3)
        assert (set(waves), beats) == ({level}, [])


def test_block_size_does_not_matter():
    small, large = (draw(rhythms.scenario(rhythms.DEMO), 90, 250, size) for size in (1, 4999))
    assert np.array_equal(small[0], large[0])
    assert small[1] == large[1]


@pytest.mark.parametrize("request_", [("waltz", 60), ("sinus", 0), ("sinus", 60, 10_001)])
def test_refuses_what_it_cannot_draw(request_):
    with pytest.raises(ValueError, match="; (choose|give)"):
        rhythms.rhythm(*request_)


def test_micropython_draws_the_same_and_nothing_overflows(micropython):
    script = """
from ambeat_core.samples import words
from ambeat_core.synth import rhythms
from ambeat_core.synth.generator import Generator
block = words(500)
for complexes in (rhythms.scenario(rhythms.DEMO), rhythms.rhythm("bigeminy", 20, 10000)):
    generator = Generator(500, complexes, print)
    for second in range(90):
        generator.fill(block, 500)
        print(list(block))
"""
    printed = micropython(script).splitlines()
    assert len(printed) > 180
    assert printed == cpython("checked", script).splitlines()
