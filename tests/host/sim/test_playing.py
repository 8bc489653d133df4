"""The simulated board's scripted signal."""

import ambeat
import numpy as np
import pytest
from ambeat.sim.device import playing
from ambeat.sim.parts import LEAD_NAMES
from ambeat_core.samples import LEAD_OFF, words


def played(steps, seconds):
    block = words(2 * 250 * seconds)
    playing(steps)(250, 2)(block, 250 * seconds)
    return np.array(block[::2])


@pytest.mark.parametrize("bpm", [20, 72, 300])
def test_sinus_rhythm_has_its_rate(bpm):
    assert (played(((60, "sinus", bpm),), 60) == 1000).sum() == bpm


@pytest.mark.parametrize("rhythm", ["bigeminy", "trigeminy"])
@pytest.mark.parametrize("bpm", [20, 150, 300])
def test_ectopic_beats_come_at_any_rate(rhythm, bpm):
    levels = played(((20, rhythm, bpm),), 20)
    assert levels.max() > 900 and levels.min() < -1200


@pytest.mark.parametrize("steps", [(), ((10, "sinus", 72),)])
def test_the_leads_are_those_that_the_board_names(steps):
    block = words(3 * 1000)
    playing(steps)(250, 3)(block, 1000)
    expected_mv, _ = ambeat.generate(seconds=4, fs=250, leads=LEAD_NAMES)
    assert np.array_equal(np.reshape(block, (-1, 3)) / 1000, expected_mv)


def test_the_steps_follow_one_another_and_repeat():
    seconds = played(((2, "sinus", 60), (2, "asystole", 0), (1, "lead_off", 0)), 10).reshape(10, -1)
    assert seconds[[1, 3, 4, 6, 8, 9]].max(axis=1).tolist() == [1000, 0, LEAD_OFF] * 2
