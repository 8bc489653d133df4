"""Each alarm sounds within 10 s of its cause, alone, and ends after it."""

import numpy as np
import pytest
from ambeat_core.events import LETHAL, TECHNICAL, Alarm, Episode
from ambeat_core.monitor import Monitor
from ambeat_core.samples import LEAD_OFF
from ambeat_core.settings import Settings

from tests.support.monitoring import RATES_HZ, Run, as_block
from tests.support.signals import beat_times, clock, ecg, humps

pytestmark = pytest.mark.parametrize("rate_hz", RATES_HZ)


def interlude(rate_hz, bpm):
    """A minute at 80 bpm, but for `bpm` from 20 to 40 s."""
    middle = beat_times(bpm, 40, start_s=20) if bpm else []
    return ecg(clock(60, rate_hz), np.r_[beat_times(80, 20), middle, beat_times(80, 60, 40.25)])


def only_alarm(run, kind):
    assert run.alarm_kinds() == [kind]
    alarm = run.alarms[0]
    assert 20 <= alarm.start / run.rate_hz <= 29.25  # 10 s from the last ordinary beat
    assert 40 <= alarm.end / run.rate_hz <= 50
    return alarm


def test_a_normal_rhythm_raises_nothing(rate_hz):
    run = Run(interlude(rate_hz, 80), rate_hz)
    assert run.alarms + run.episodes == []


def test_asystole(rate_hz):
    run = Run(interlude(rate_hz, 0), rate_hz)
    assert only_alarm(run, "asystole").priority == LETHAL
    assert run.readings(30, 40) == {None}
    (episode,) = run.episodes
    assert (episode.start / rate_hz, episode.end / rate_hz) == pytest.approx((19.25, 40.25), abs=1)


@pytest.mark.parametrize("p_uv", [120, 240])
def test_p_waves_do_not_hide_asystole(rate_hz, p_uv):
    p_waves = humps(clock(60, rate_hz), beat_times(80, 60) - 0.16, p_uv, 100)
    run = Run(interlude(rate_hz, 0) + p_waves, rate_hz)
    run.alarms = [alarm for alarm in run.alarms if alarm.priority == LETHAL]
    only_alarm(run, "asystole")


@pytest.mark.parametrize(("blocked_s", "sounds"), [(6, False), (20, True)])
def test_an_overloaded_amplifier_delays_asystole_but_cannot_hide_it(rate_hz, blocked_s, sounds):
    t = clock(60, rate_hz)
    waves = ecg(t, np.r_[beat_times(80, 20), beat_times(80, 60, 19.25 + blocked_s)])
    run = Run(waves + 4000 * np.exp(-np.abs(t - 19.5) / 2) * (t > 19.5), rate_hz)
    starts = [alarm.start / rate_hz for alarm in run.alarms if alarm.kind == "asystole"]
    assert [start <= 29.25 for start in starts] == [True] * sounds


@pytest.mark.parametrize(
    ("kind", "bpm"), [("brady", 30), ("brady", 40), ("tachy", 140), ("tachy", 200)]
)
def test_rate_alarms(rate_hz, kind, bpm):
    run = Run(interlude(rate_hz, bpm), rate_hz)
    # So abrupt a rise is also, rightly, called supraventricular tachycardia.
    run.alarms = [alarm for alarm in run.alarms if alarm.kind != "svt"]
    only_alarm(run, kind)
    assert [episode.kind for episode in run.episodes].count(kind) == 1


@pytest.mark.parametrize(("bpm", "limit"), [(40, {"brady_bpm": 35}), (125, {"tachy_bpm": 130})])
def test_rate_limits_can_be_set(rate_hz, bpm, limit):
    assert Run(interlude(rate_hz, bpm), rate_hz, **limit).alarms == []


def test_lead_off_is_neither_asystole_nor_a_rate_of_zero(rate_hz):
    waves = interlude(rate_hz, 80)
    waves[20 * rate_hz : 40 * rate_hz] = LEAD_OFF
    run = Run(waves, rate_hz)
    assert only_alarm(run, "lead_off").priority == TECHNICAL
    assert run.readings(23, 40) == {None}
    run.assert_rate(80, 1, from_s=50)


def test_asystole_sounds_when_the_lead_comes_back_to_no_beats(rate_hz):
    waves = ecg(clock(40, rate_hz), beat_times(80, 15))
    waves[15 * rate_hz : 25 * rate_hz] = LEAD_OFF
    run = Run(waves, rate_hz)
    assert run.alarm_kinds() == ["lead_off", "asystole"]
    assert run.alarms[1].start <= 35 * rate_hz


def test_findings_are_reported_open_and_then_closed_even_at_the_end(rate_hz):
    seen = []

    def note(event):
        if isinstance(event, Alarm | Episode):
            seen.append((type(event), event.end))

    monitor = Monitor(Settings(rate_hz=rate_hz), note)
    waves = ecg(clock(20, rate_hz), beat_times(80, 10))
    monitor.feed(as_block(waves), len(waves))
    monitor.finish()
    assert monitor.now == len(waves)
    for kind in (Alarm, Episode):
        assert [end for reported, end in seen if reported is kind] == [None, len(waves)]
