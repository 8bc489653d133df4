"""The rhythm stage on bare facts, without any signal. Times are in seconds."""

import numpy as np
import pytest
from ambeat.analysis import InputClock
from ambeat.holter.reports import Reports
from ambeat_core.events import Beat
from ambeat_core.rhythm import facts
from ambeat_core.rhythm.stage import RhythmStage
from ambeat_core.samples import words
from ambeat_core.settings import Settings
from ambeat_core.weights import Weights

from tests.support.episodes import assert_one_timeline

RATE_HZ = 250
SURE = 200  # points


def judged(beats, p_waves, seconds, shown=lambda at_s: {}, absent=()):
    """Feed (time, class) beats, (time, µV) P waves, what the waves show, and (time, absent leads)."""
    reports = Reports(InputClock(RATE_HZ, RATE_HZ, seconds * RATE_HZ))
    stage = RhythmStage(Settings(), lambda e: isinstance(e, Beat) or reports.add(e), Weights())
    beats, p_waves, absent, last = list(beats), list(p_waves), list(absent), None
    for now in range(RATE_HZ // 2, seconds * RATE_HZ + 1, RATE_HZ // 2):
        while absent and absent[0][0] * RATE_HZ < now:
            at_s, leads = absent.pop(0)
            stage.contact(leads, round(at_s * RATE_HZ), now)
        while beats and beats[0][0] * RATE_HZ < now:
            at_s, label = beats.pop(0)
            beat = Beat(round(at_s * RATE_HZ), last and round(1000 * (at_s - last)))
            beat.label, beat.qrs_ms, signs, last = label, 90, words(facts.SIGNS), at_s
            signs[facts.CLEAN] = signs[facts.UPRIGHT] = 1
            signs[facts.P_SHAPE] = signs[facts.P_REPEAT] = 95
            stage.beat(beat, signs, now)
        marks, waves = facts.Marks(), facts.Waves()
        marks.until, marks.af, marks.flutter, marks.noise = now, -SURE, -SURE, -SURE
        while p_waves and p_waves[0][0] * RATE_HZ < now:
            at_s, uv = p_waves.pop(0)
            marks.waves.append((round(at_s * RATE_HZ), SURE, uv))
        vars(waves).update(shown(now / RATE_HZ))
        stage.marks(marks, now)
        stage.tick(waves, now)
    stage.finish(seconds * RATE_HZ)
    found = reports.found()
    assert_one_timeline(found, seconds)
    return found


def conducted(pp_s, prs_s, start_s, end_s, uv=120):
    """P waves that take the PR intervals in turn; None is a blocked one."""
    p_s = np.arange(start_s, end_s, pp_s)
    turns = zip(p_s, prs_s * len(p_s), strict=False)
    return [(p + pr_s, "N") for p, pr_s in turns if pr_s], [(p, uv) for p in p_s]


def escaping(rr_s, label, start_s, end_s, pp_s=None):
    p_s = np.arange(start_s, end_s, pp_s) if pp_s else []
    return [(at_s, label) for at_s in np.arange(start_s + 0.5, end_s, rr_s)], [
        (p, 120) for p in p_s
    ]


SINUS = conducted(0.8, [0.16], 0.4, 20)
RHYTHMS = {
    "mobitz_1": conducted(0.8, [0.16, 0.24, 0.28, None], 20.4, 200),
    "mobitz_2": conducted(0.8, [0.16, 0.16, 0.16, None], 20.4, 200),
    "av_block_2": conducted(0.8, [0.16, None], 20.4, 200),
    "av_block_3": escaping(1.7, "V", 20.4, 200, pp_s=0.8),
    "idioventricular": escaping(1.2, "V", 20.4, 200),
    "junctional": escaping(1.3, "N", 20.4, 200),
    "ectopic_atrial": conducted(0.8, [0.16], 20.4, 200, uv=-90),
    "svt": escaping(0.35, "S", 19.65, 200),
    "vt": escaping(0.35, "V", 19.65, 200),
}


@pytest.mark.parametrize("kind", RHYTHMS)
def test_three_minutes_of_a_rhythm_are_one_stretch_from_its_first_beats(kind):
    beats, p_waves = (a + b for a, b in zip(SINUS, RHYTHMS[kind], strict=True))
    first, *between, last = judged(beats, p_waves, 200).rhythms
    assert (first.kind, last.kind) == ("sinus", kind)
    assert 19 < last.start_s < (30 if between else 23)


def test_a_blocked_early_p_wave_is_no_block():
    beats, p_waves = conducted(0.8, [0.16] * 9 + [None], 0.4, 60)
    early = [(at_s - 0.3 * (place % 10 == 9), uv) for place, (at_s, uv) in enumerate(p_waves)]
    found = judged(beats, early, 60)
    assert {each.kind for each in found.rhythms} <= {"sinus", "sinus_arrhythmia"}
    assert np.flatnonzero(found.p_waves["conducted"] == 0).tolist() == list(range(9, 75, 10))


def test_a_rate_that_rises_by_degrees_is_sinus_even_without_p_waves():
    times_s = np.cumsum(np.r_[np.linspace(0.8, 0.3, 200), [0.3] * 200])
    p_waves = [(at_s - 0.16, 120) for at_s in times_s[:100]]
    found = judged([(at_s, "N") for at_s in times_s], p_waves, int(times_s[-1]))
    assert [each.kind for each in found.rhythms] == ["sinus", "sinus_tachy"]


def test_couplets_after_vt_end_its_alarm():
    couplets = [
        (at_s + 0.45 * place, label)
        for at_s in np.arange(31, 60, 1.8)
        for place, label in enumerate("NVV")
    ]
    found = judged(SINUS[0] + escaping(0.35, "V", 19.65, 30)[0] + couplets, SINUS[1], 60)
    assert [alarm.end_s < 40 for alarm in found.alarms if alarm.kind == "vt"] == [True]


def test_the_pause_after_fibrillation_is_found():
    def shown(at_s):
        until = round(min(at_s, 30) * RATE_HZ) * (at_s > 22)
        return {"fibrillation": 22 < at_s < 31, "since": 20 * RATE_HZ, "until": until}

    found = judged(SINUS[0] + escaping(1, "N", 32.5, 40)[0], SINUS[1], 40, shown)
    spans = {each.kind: each[1:3] for each in found.episodes}
    assert (spans["vf"], spans["pause"]) == ((20, 30), (30, 33.1))


@pytest.mark.parametrize("seed", range(30))
def test_any_facts_give_one_timeline(seed):
    random = np.random.default_rng(seed)
    beats, p_waves = [], []
    for start_s in range(0, 240, 8):
        (own, waves), from_s = RHYTHMS[random.choice(list(RHYTHMS))], random.uniform(30, 100)
        if random.random() < 0.9:
            beats += [
                (t - from_s + start_s, c if random.random() < 0.9 else "V")
                for t, c in own
                if 0.2 < t - from_s < 8
            ]
            p_waves += [(t - from_s + start_s, uv) for t, uv in waves if 0 < t - from_s < 8]
    states = random.choice(
        ["", "noisy", "fibrillation", "tachycardia"], 49, p=[0.85, 0.05, 0.05, 0.05]
    )

    def shown(at_s):
        state, since = states[int(at_s // 5)], round(max(0, at_s // 5 * 5 - 3) * RATE_HZ)
        return {state: True, "since": since} if state else {}

    absent = zip(np.sort(random.uniform(0, 240, 8)), [1, 0, 8, 0] * 2, strict=True)
    assert len(judged(beats, p_waves, 240, shown, absent).rhythms) > 10
