"""Ratchets on the default delineator. Tighten a limit when it improves; never loosen one."""

from ambeat.evaluation.limits import TOLERANCES_MS, found_percent, scores
from ambeat.evaluation.studies.corpus import LUDB
from ambeat.evaluation.studies.limits import BEST, ludb_halves, outcomes

MOST_SD_MS = {"p_on": 7, "p_end": 9.3, "qrs_on": 5.9, "qrs_end": 11.3, "t_end": 25}


def test_ludb_lead_ii(ecg_dir):
    tuning, others = (
        [outcome.errors for outcome in outcomes(half, LUDB, [BEST])[BEST]]
        for half in ludb_halves(ecg_dir)
    )
    scored, whole = scores(others), scores(tuning + others)
    assert found_percent(scored) >= 97.8
    for name, most_ms in MOST_SD_MS.items():
        assert scored[name].sd_ms <= most_ms, name
        assert whole[name].sd_ms <= TOLERANCES_MS[name], name
