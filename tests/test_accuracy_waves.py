"""Ratchets on wave limits. Loosen a limit only in a commit that says why."""

from statistics import fmean

import pytest
from ambeat.evaluation.studies import p_waves
from ambeat.evaluation.studies.corpus import LUDB, QTDB
from ambeat.evaluation.studies.waves import errors_ms, pair_all, shares


@pytest.mark.parametrize(
    ("source", "every", "most_errors_ms", "least_p", "least_t", "most_claimed"),
    [
        (QTDB, 3, {"PR": 13.5, "P width": 18.5, "QRS width": 15.5, "QT": 26}, 95, 94.7, 3),
        (LUDB, 2, {"PR": 10, "P width": 11.5, "QRS width": 16, "QT": 23.5}, 92.5, 93, 25),
    ],
    ids=["qtdb", "ludb"],
)
def test_wave_limits(ecg_dir, source, every, most_errors_ms, least_p, least_t, most_claimed):
    pairs = [pair for record in pair_all(ecg_dir, source, every=every).values() for pair in record]
    for name, errors in errors_ms(pairs).items():
        assert fmean(map(abs, errors)) <= most_errors_ms[name], name
    p_found, t_found, claimed = (100 * fmean(hits) for hits in shares(pairs).values())
    assert p_found >= least_p
    assert t_found >= least_t
    assert claimed <= most_claimed


def test_p_waves_of_both_networks(ecg_dir):
    least = {
        p_waves.DEVICE: (98.5, 97.3),
        p_waves.SECOND_PASS: (98.5, 98),
        p_waves.EVERY_LEAD: (99.5, 95.8),
    }
    for name, score in p_waves.scores(ecg_dir).items():
        assert all(map(float.__ge__, score.percentages, least[name])), (name, score.percentages)
        assert fmean(map(abs, score.errors_ms)) <= 10, name
