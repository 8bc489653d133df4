"""The generator's promises, measured from its samples."""

import numpy as np
import pytest
from ambeat_core.rhythm.rules import all_rules
from ambeat_core.samples import LEAD_OFF, words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.signal import RHYTHMS, Signal, peak_uv

from tests.support.interpreters import cpython
from tests.support.monitoring import Run

# A, B and C of P, PQ, QRS, T and QT, as published.
MODELS = {
    "shorten": [
        (0.509, -0.289, -0.102),
        (0.899, -0.486, -0.248),
        (0.0213, -0.0069, 0.0765),
        (0.818, -0.340, -0.246),
        (0.974, -0.311, -0.225),
    ],
    "burke": [
        (0.37, -0.22, -0.06),
        (0.69, -0.39, -0.14),
        (0.25, -0.16, -0.02),
        (1.06, -0.51, -0.33),
        (1.21, -0.53, -0.31),
    ],
}
ROUGH = {"mains_uv": 80, "wander_uv": 300, "muscle_uv": 30, "motion_uv": 200, "hrv_ms": 20}
ROUGH |= {"drift_uv": 400}


def take(generator, frames, size=None):
    block, parts = words(size or frames), []
    for at in range(0, frames, len(block)):
        count = min(len(block), frames - at)
        generator.fill(block, count)
        parts.append(np.array(block[:count]))
    return np.concatenate(parts)


def draw(seconds, rate_hz=1000, size=None, **values):
    beats = []
    generator = Generator(rate_hz, Signal(**values), beats.append)
    return take(generator, round(seconds * rate_hz), size), beats


def stretches(mask):
    """The first sample of each run of True, and the one after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def test_mean_rate_and_r_height_at_every_rate():
    for bpm in range(15, 351):
        waves, beats = draw(max(14, 420 // bpm), 360, bpm=bpm)
        peaks = stretches(waves == 1000)[:, 0]
        assert waves.max() == 1000
        assert peaks.tolist() == [beat.sample for beat in beats if beat.sample < len(waves)]
        assert 60 * 360 / np.diff(peaks).mean() == pytest.approx(bpm, rel=0.0005)


@pytest.mark.parametrize("timing", MODELS)
def test_durations_follow_the_published_equations(timing):
    for bpm in range(45, 186):
        rr_s = 60 / bpm
        values = {"bpm": bpm, "timing": timing}
        # Drawn apart, because T and P merge at high rates.
        with_t, beats = draw(3 * rr_s, 10_000, p_uv=0, **values)
        with_p, _ = draw(3 * rr_s, 10_000, t_uv=0, **values)
        qrs = draw(3 * rr_s, 10_000, p_uv=0, t_uv=0, **values)[0] != 0
        p, t = (stretches((waves > 0) & ~qrs) for waves in (with_p, with_t))
        p, t = (wave[np.diff(wave)[:, 0] > 300][1] for wave in (p, t))
        inside = p[1] + np.flatnonzero(qrs[p[1] : t[0]])
        measured = [p[1] - p[0], inside[0] - p[0], np.ptp(inside) + 1, t[1] - t[0]]
        measured.append(t[1] - inside[0])
        model = [a * rr_s**0.5 + b * rr_s + c for a, b, c in MODELS[timing]]
        assert np.array(measured) / 10_000 == pytest.approx(model, abs=0.001), bpm
        assert beats[1].limits[8] == pytest.approx(t[1], abs=10)


@pytest.mark.parametrize("timing", MODELS)
@pytest.mark.parametrize("bpm", [15, 20, 30, 40, 200, 250, 300, 350])
def test_waves_stay_in_order_beyond_the_fitted_rates(timing, bpm):
    _, (first, second, *_) = draw(7, bpm=bpm, timing=timing)
    assert (np.diff(first.limits) > 0).all()
    assert first.limits[8] < second.limits[3]
    assert first.limits[2] - first.limits[0] >= 55


@pytest.mark.parametrize("rate_hz", [250, 1000, 10_000])
@pytest.mark.parametrize(
    "heights", [(10, 100, 0, 40), (-200, 10_000, 500, -900), (250, 500, -200, 800)]
)
def test_heights_are_set_apart(rate_hz, heights):
    waves, beats = draw(
        2, rate_hz, **dict(zip(("p_uv", "qrs_uv", "st_uv", "t_uv"), heights, strict=True))
    )
    _, p, _, _, r, j, t_on, t, _ = beats[1].limits
    assert waves[[p, r, (j + t_on) // 2, t]] == pytest.approx(heights, rel=0.01)


def test_a_change_waits_for_the_next_beat_and_leaves_no_step():
    before, _ = draw(4, bpm=60)
    for at in range(1000, 2000, 37):
        beats = []
        generator = Generator(1000, Signal(bpm=60), beats.append)
        head = take(generator, at)
        begun = len(beats)
        generator.change(Signal(bpm=150, qrs_uv=2000))
        waves = np.concatenate([head, take(generator, 3000)])
        old, new = beats[begun - 1], beats[begun]
        assert np.array_equal(waves[: new.limits[0]], before[: new.limits[0]])
        assert (waves[old.sample], waves[new.sample]) == (1000, 2000)
        assert new.limits[0] <= max(at, old.limits[8]) + 1
        assert np.abs(np.diff(waves)).max() < 145  # the slope of the taller R wave


@pytest.mark.parametrize(("rhythm", "level"), [("lead_off", LEAD_OFF), ("square", 500)])
def test_an_announced_beat_is_finished_before_a_beatless_signal(rhythm, level):
    before, (beat, *_) = draw(1, bpm=60)
    named = []
    generator = Generator(1000, Signal(bpm=60), None, lambda *name: named.append(name))
    head = take(generator, beat.limits[1])
    generator.change(Signal(rhythm=rhythm))
    waves = np.concatenate([head, take(generator, 1000, 7)])
    start = named[1][0]
    assert named == [(0, "sinus"), (pytest.approx(beat.limits[8], abs=1), rhythm)]
    assert np.array_equal(waves[:start], before[:start])
    assert waves[start] == level


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_blocks_do_not_matter_and_the_peak_holds(rhythm):
    for bpm in RHYTHMS[rhythm][1:]:
        values = {"rhythm": rhythm, "bpm": bpm, "seed": bpm}
        for extra in ({}, ROUGH):
            whole, beats = draw(8, 250, **values, **extra)
            assert np.abs(whole[whole != LEAD_OFF]).max(initial=0) <= peak_uv(
                Signal(**values, **extra)
            )
        cut, cut_beats = draw(8, 250, 7, **values, **ROUGH)
        assert np.array_equal(whole, cut)
        assert [vars(beat) for beat in beats] == [vars(beat) for beat in cut_beats]


@pytest.mark.parametrize("rhythm", sorted({r.kind for r in all_rules()} - {"gap", "no_signal"}))
def test_the_monitor_names_the_rhythm(rhythm):
    generator = Generator(250, Signal())
    lead_in = take(generator, 20 * 250)
    generator.change(Signal(rhythm=rhythm))
    run = Run(np.concatenate([lead_in, take(generator, 60 * 250)]), 250, 1000)
    assert rhythm in {event.kind for event in run.episodes + run.alarms}


@pytest.mark.parametrize(
    ("values", "per_minute"),
    [({"pvc_per_minute": 12}, 12), ({"rhythm": "bigeminy"}, 36), ({"rhythm": "trigeminy"}, 24)],
)
def test_pvcs_come_at_their_rate_with_a_full_pause(values, per_minute):
    _, beats = draw(300, 250, **values)
    early = [index for index, beat in enumerate(beats[:-1]) if beat.label == "V"]
    assert len(early) == pytest.approx(5 * per_minute, abs=1)
    spans = [beats[index + 1].sample - beats[index - 1].sample for index in early]
    assert spans == pytest.approx([2 * 250 * 60 / 72] * len(spans), abs=1)


def test_variability_has_its_deviation_and_keeps_the_mean():
    rr_ms = np.diff([beat.sample for beat in draw(300, hrv_ms=50, bpm=60)[1]])
    assert (rr_ms.mean(), rr_ms.std()) == pytest.approx((1000, 50), abs=1)


def test_artifacts_have_their_levels_and_follow_the_seed():
    def alone(**values):
        return draw(20, rhythm="asystole", **values)[0]

    times_s = np.arange(20_000) / 1000
    assert not alone().any()
    for values, hz in (({"mains_uv": 900, "mains_hz": 60}, 60), ({"wander_uv": 900}, 0.25)):
        assert np.abs(alone(**values) - 900 * np.sin(2 * np.pi * hz * times_s)).max() < 1
    triangle = np.arcsin(np.sin(2 * np.pi * 0.1 * times_s)) * 2 / np.pi
    assert np.abs(alone(drift_uv=2000) - 2000 * triangle).max() < 1
    assert alone(muscle_uv=100).std() == pytest.approx(100, rel=0.02)
    assert 500 < np.abs(alone(motion_uv=1000)).max() <= 1000
    for values in ({"muscle_uv": 100}, {"motion_uv": 1000}):
        assert np.array_equal(alone(seed=1, **values), alone(seed=1, **values))
        assert abs(np.corrcoef(alone(seed=1, **values), alone(seed=2, **values))[0, 1]) < 0.4


def test_calibration_waves():
    sine = np.sin(2 * np.pi * (np.arange(1000) + 1e-6) / 100)
    shapes = {"sine": sine, "square": np.sign(sine), "triangle": np.arcsin(sine) * 2 / np.pi}
    for name, shape in shapes.items():
        assert np.abs(draw(1, rhythm=name)[0] - 500 * shape).max() < 1
    assert np.diff(stretches(draw(2, rhythm="pulse")[0] == 1000)).tolist() == [[100], [100]]
    waves, beats = draw(1, rhythm="tall_t", bpm=60)
    triangle = 1000 - 20 * np.abs(np.arange(-50, 51))
    assert waves[beats[0].sample - 50 :][:101] == pytest.approx(triangle, abs=1)
    assert (waves.max(), np.ptp(np.flatnonzero(waves)) + 2) == (1200, 350)


@pytest.mark.parametrize("rate_hz", [100, 360, 1000, 10_000])
def test_every_pacing_spike_is_drawn(rate_hz):
    waves, beats = draw(6, rate_hz, rhythm="paced")
    assert len(stretches(waves > 800)) == len(beats) == 7


@pytest.mark.parametrize(
    "values",
    [
        {"bpm": 351},
        {"st_uv": "-2001"},
        {"rhythm": "waltz"},
        {"rhythm": "vt", "bpm": 60},
        {"hrv_ms": 200},
    ],
)
def test_a_bad_value_is_refused_with_its_range(values):
    signal = Signal()
    with pytest.raises(ValueError, match="; give"):
        signal.update(values)
    assert signal.as_dict() == Signal().as_dict()


def test_micropython_draws_the_same_and_nothing_overflows(micropython):
    script = f"""
from ambeat_core.samples import words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.signal import RHYTHMS, Signal
for rate_hz, frames, names in ((125, 500, sorted(RHYTHMS)), (10000, 6000, ("lbbb", "sine"))):
    block = words(frames)
    generator = Generator(rate_hz, Signal(), lambda beat: print(beat.limits), print)
    for name in names:
        generator.change(Signal(rhythm=name, qrs_uv=10000, breathing_percent=9, **{ROUGH}))
        generator.fill(block, frames)
        print(list(block))
"""
    printed = micropython(script).splitlines()
    assert len(printed) > 180
    assert printed == cpython("checked", script).splitlines()


def test_an_ectopic_atrial_rhythm_has_an_inverted_p_and_a_normal_pq():
    waves, beats = draw(5, rhythm="ectopic_atrial")
    p_on, p_peak, _, qrs_on, *_ = beats[2].limits
    assert (waves[p_peak], qrs_on - p_on) == pytest.approx((-150, 150), abs=1)


@pytest.mark.parametrize("bpm", [50, 80, 130])
def test_two_to_one_block_conducts_every_second_of_regular_p_waves(bpm):
    waves, beats = draw(12, rhythm="av_block_2", bpm=bpm, t_uv=0)
    p_on = np.array([start for start, end in stretches(waves > 0) if waves[start:end].max() == 150])
    assert np.diff(p_on) == pytest.approx(60_000 / bpm, abs=1)
    assert [beat.limits[0] for beat in beats[:4]] == pytest.approx(p_on[:8:2], abs=1)
    assert [beat.limits[3] - beat.limits[0] for beat in beats[:4]] == pytest.approx(
        [170] * 4, abs=1
    )
