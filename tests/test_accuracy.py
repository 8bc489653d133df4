"""Ratchets on real recordings. Lower a limit when the monitor improves; never raise one."""

import pytest
from ambeat.evaluation.runner import Trial, pair_record
from ambeat.evaluation.studies.corpus import mitdb, qtdb_other_patients


def errors(records, kind="QRS", **trial):
    """Return the missed and the false beats of all the records."""
    counts = [pair_record(record, Trial(**trial)).counts(kind) for record in records]
    return sum(count.missed for count in counts), sum(count.false for count in counts)


def assert_at_most(found, limits):
    assert all(value <= limit for value, limit in zip(found, limits, strict=True)), found


@pytest.mark.parametrize(("subset", "limits"), [("unpaced", (109, 40)), ("paced", (25, 2))])
def test_qrs_on_mit_bih(ecg_dir, subset, limits):
    assert_at_most(errors(mitdb(ecg_dir, subset)), limits)


@pytest.mark.parametrize(("name", "limits"), [("118e06", (15, 27)), ("119e06", (27, 118))])
def test_qrs_in_noise(ecg_dir, name, limits):
    assert_at_most(errors([ecg_dir / "nstdb" / name]), limits)


def test_qrs_on_other_patients(ecg_dir):
    assert_at_most(errors(qtdb_other_patients(ecg_dir)), (1, 3))
