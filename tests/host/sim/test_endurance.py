"""A short form of the day-long run, and that its checks can fail."""

import pytest
from ambeat.sim.endurance import day, script, week
from ambeat_core.events import Alarm


def test_the_app_crosses_the_wrap_points_of_ticks_and_samples(micropython):
    result = day.run(micropython.program, 2, 300)
    assert (result.frames, result.alarms) == (2 * script.LOOP_S * script.RATE_HZ, 10)
    assert (result.wrong_frames, result.missed_alarms, result.warnings) == (0, [], [])
    assert min(result.free_bytes) > 50_000


def test_a_late_alarm_is_a_missed_one():
    ((kind, start_s, end_s),) = due = script.scripted_alarms(30)
    assert script.missed_alarms([Alarm(kind, "lethal", start_s * script.RATE_HZ)], 30) == []
    assert script.missed_alarms([Alarm(kind, "lethal", end_s * script.RATE_HZ)], 30) == due


@pytest.mark.parametrize(("leak_bytes", "passed"), [(0, True), (16, False)])
def test_one_heap_block_lost_in_each_pass_fails_a_day(leak_bytes, passed):
    free_bytes = [80_000 - leak_bytes * index for index in range(576)]
    assert day.Day(free_bytes, 1, 0, 1, [], []).passed() == passed


def test_record_keeps_every_sample_through_unplugging_and_resets():
    result = week.run(1200, 300, spell_s=200)
    assert result.unplugged >= 2 and result.resets >= 2 and result.alarms >= 4
    assert result.passed(), result
    assert not result._replace(stored_alarms=result.alarms - 1).passed()
