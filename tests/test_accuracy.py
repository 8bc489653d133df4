"""Ratchets on real recordings. Lower a limit when the monitor improves; never raise one."""

from collections import Counter

import pytest
from ambeat.evaluation.runner import Trial, pair_record
from ambeat.evaluation.studies import challenge
from ambeat.evaluation.studies.corpus import mitdb, qtdb_other_patients


def assert_errors(records, limits, **trial):
    """`limits` gives the most missed and false beats allowed, for each kind."""
    missed, false = Counter(), Counter()
    for record in records:
        pairing = pair_record(record, Trial(**trial))
        for kind in limits:
            missed[kind] += pairing.counts(kind).missed
            false[kind] += pairing.counts(kind).false
    found = {kind: (missed[kind], false[kind]) for kind in limits}
    assert all(missed[k] <= limits[k][0] and false[k] <= limits[k][1] for k in limits), found


def test_beats_and_classes_on_mit_bih(ecg_dir):
    limits = {"QRS": (104, 32), "V": (333, 154), "S": (667, 1133)}
    assert_errors(mitdb(ecg_dir, "unpaced"), limits)


def test_paced_beats(ecg_dir):
    assert_errors(mitdb(ecg_dir, "paced"), {"QRS": (27, 0)})


@pytest.mark.parametrize(
    ("name", "channel", "limits"),
    [
        ("118e06", 0, (11, 18)),
        ("119e06", 0, (30, 119)),
        ("118e06", (0, 1), (0, 3)),
        ("119e06", (0, 1), (3, 17)),
    ],
)
def test_beats_in_noise(ecg_dir, name, channel, limits):
    assert_errors([ecg_dir / "nstdb" / name], {"QRS": limits}, channel=channel)


def test_beats_of_other_patients(ecg_dir):
    assert_errors(qtdb_other_patients(ecg_dir), {"QRS": (1, 3)})


def test_bedside_alarms(ecg_dir):
    total = challenge.run(ecg_dir, 1).splitlines()[-1].split("|")
    true, true_sounded, false, false_sounded = (int(total[column]) for column in (2, 3, 5, 6))
    assert (true, false) == (148, 228), "the limits were measured on another set of records"
    assert true_sounded >= 129
    assert false_sounded <= 23
