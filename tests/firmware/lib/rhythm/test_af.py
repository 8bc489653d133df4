"""Atrial fibrillation from beat times, and ratchets on real recordings."""

import numpy as np
import pytest
from ambeat.evaluation.studies import af as study
from ambeat.evaluation.studies.corpus import database
from ambeat_core.events import Beat
from ambeat_core.rhythm.af import AtrialRhythm
from ambeat_core.weights import Weights

from tests.support.monitoring import Run
from tests.support.signals import bells, clock, ecg

CHAOS = np.random.default_rng(1).lognormal(np.log(650), 0.22, 200).astype(int).tolist()


def follow(intervals_ms, labels="N"):
    atrial, time_ms = AtrialRhythm(1000, Weights()), 0
    for index, rr_ms in enumerate(intervals_ms):
        time_ms += rr_ms
        beat = Beat(time_ms, rr_ms if rr_ms < 5000 else None)
        beat.label = labels[index % len(labels)]
        atrial.add(beat)
    return atrial.fibrillation


def test_an_episode_is_dated_back_to_its_onset_and_end():
    af = follow([800] * 100 + CHAOS + [800] * 100)
    assert not af.present
    assert (
        78_000 < af.since < 80_000 + sum(CHAOS[:30])
    )  # from beat times alone, the signs build up slowly
    assert af.until == pytest.approx(80_000 + sum(CHAOS), abs=5000)


def test_an_episode_is_not_dated_back_across_a_long_gap():
    af = follow(CHAOS + [600_000] + CHAOS)
    assert af.present
    assert af.until == sum(CHAOS)
    assert af.since >= sum(CHAOS) + 600_000


@pytest.mark.parametrize(
    "intervals_ms",
    [
        [500, 1000] * 150,
        [800, 520, 1000] * 100,
        [round(900 + 130 * np.sin(beat * 1.1)) for beat in range(300)],
    ],
    ids=["atrial bigeminy", "atrial trigeminy", "sinus arrhythmia"],
)
def test_patterned_irregularity_is_not_fibrillation(intervals_ms):
    assert not follow(intervals_ms).since


def test_ventricular_beats_do_not_count_as_irregularity():
    intervals_ms = [ms for early_ms in CHAOS for ms in (800, early_ms, 1600 - early_ms)]
    assert not follow(intervals_ms, "NVN").since


@pytest.mark.parametrize("p_uv", [0, 25])
def test_a_smooth_swing_of_the_rate_with_faint_p_waves_is_not_fibrillation(p_uv):
    t = clock(60, 250)
    turns = np.cumsum((80 + 10 * np.sin(2 * np.pi * t / 10)) / 60 / 250)
    peaks_s = t[1:][np.diff(turns.astype(int)) > 0]
    run = Run(ecg(t, peaks_s) + bells(t, peaks_s - 0.16, p_uv, 100), 250)
    assert len(run.beats) >= len(peaks_s) - 1  # the last is cut by the end
    assert not {"af", "flutter"} & {episode.kind for episode in run.episodes}


def test_afdb_beat_times(ecg_dir):
    records = database(ecg_dir, "afdb")[1::4]
    found, clear, _ = study.figures([study.from_beat_times(record) for record in records])
    assert found >= 97.8
    assert clear >= 99.2


def test_short_records_from_a_cold_start(ecg_dir):
    calls = [*map(study.called, study.cinc_records(ecg_dir, "A"))]
    assert calls.count(True) >= 18 and calls.count(False) <= 3
    assert not any(map(study.called, study.cinc_records(ecg_dir, "N")[:60]))
