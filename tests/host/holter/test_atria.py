"""The larger network on whole recordings: chunks, gaps and leads."""

import numpy as np
import pytest
from ambeat.formats import Recording
from ambeat.holter.second_pass.atria import mark_atria

from tests.support.atria import heart, two_to_one
from tests.support.signals import clock, noise


def marked(signal_uv, fs):
    atria = mark_atria(Recording.from_array(signal_uv / 1000, fs))
    return atria, atria.samples[atria.points > 0] / fs


@pytest.mark.parametrize("fs", [128, 1000])
def test_each_wave_is_marked_once_across_the_chunks(fs):
    signal_uv, p_s = two_to_one(clock(520, fs))
    atria, found_s = marked(-signal_uv, fs)
    assert found_s == pytest.approx(p_s, abs=0.016)
    assert atria.uv[atria.points > 0] == pytest.approx(-110, rel=0.25)
    for points in atria.af, atria.flutter, atria.noise:
        assert len(points) == 1040
        assert (points < 0).all()


def test_a_gap_is_unreadable_and_moves_no_wave():
    t = clock(60, 250)
    signal_uv, p_s = two_to_one(t)
    signal_uv[t > 20] += 200_000
    signal_uv[(t > 19.4) & (t < 31)] = np.nan
    atria, found_s = marked(signal_uv, 250)
    assert found_s == pytest.approx(p_s[(p_s < 19.4) | (p_s > 31)], abs=0.016)
    assert np.flatnonzero(atria.noise > 0).tolist() == list(range(39, 62))


@pytest.mark.parametrize("other", ["flat", "absent", "noisy", "without P waves"])
def test_a_useless_lead_does_not_outvote_a_good_one(other):
    t = clock(40, 250)
    signal_uv, p_s = two_to_one(t)
    other_uv = {
        "flat": 0 * t,
        "absent": np.nan * t,
        "noisy": noise(t, 1000, 1),
        "without P waves": heart(t, [], p_s[::2] + 0.17),
    }[other]
    atria, found_s = marked(np.column_stack([other_uv, signal_uv]), 250)
    assert found_s == pytest.approx(p_s, abs=0.016)
    assert atria.lead == 1
    assert (atria.noise < 0).all()


def test_a_flat_lead_does_not_make_a_noisy_one_readable():
    t = clock(30, 250)
    atria, found_s = marked(np.column_stack([0 * t, noise(t, 1000)]), 250)
    assert not len(found_s)
    assert (atria.noise > 0).mean() > 0.9


@pytest.mark.parametrize("length", [1, 2, 7, 300])
@pytest.mark.parametrize("value", [0, np.nan, 1e30])
def test_the_shortest_and_emptiest_recordings_have_no_waves(length, value):
    atria, found_s = marked(np.full(length, float(value)), 500)
    assert not len(found_s)
    assert len(atria.noise) == -(-length // 250)
