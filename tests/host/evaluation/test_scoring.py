import math

import numpy as np
import pytest
import wfdb
from ambeat.databases.records import find_records
from ambeat.databases.reference import BeatMark, Reference, read_reference
from ambeat.evaluation.scoring import Counts, average, gross, pair_beats
from wfdb.processing import compare_annotations


def normal(samples):
    return [BeatMark(int(sample), "N") for sample in samples]


@pytest.mark.parametrize(
    ("true", "detected", "missed", "false"),
    [
        ([1000], [1150], [], []),
        ([1000], [1151], [1000], [1151]),
        ([1000], [900, 1010], [], [900]),
        ([1000], [1000, 1000], [], [1000]),
        ([1000, 1200], [1120], [1000], []),
        ([1000, 1200], [1120, 1210], [], []),
        ([], [5], [], [5]),
        ([5], [], [5], []),
    ],
)
def test_beats_pair_one_to_one_within_150_ms(true, detected, missed, false):
    pairing = pair_beats(Reference(normal(true), []), normal(detected), 1000, skip_s=0)
    assert (pairing.missed, pairing.false) == (normal(missed), normal(false))


def test_learning_period_and_vf_do_not_count():
    reference = Reference(normal([1000, 300_010, 400_500, 500_000]), [(400_000, 410_000)])
    pairing = pair_beats(reference, normal([2000, 299_990, 405_000, 420_000]), 1000)
    assert pairing.counts() == Counts(found=1, missed=1, false=1)


def test_class_statistics():
    outcomes = ["VV", "VV", "VN", "V-", "NV", "SV", "-V", "FV", "QV", "SS", "FS", "QS"]
    true, detected = (
        [BeatMark(1000 * i, pair[side]) for i, pair in enumerate(outcomes) if pair[side] != "-"]
        for side in (0, 1)
    )
    pairing = pair_beats(Reference(true, []), detected, 1000, skip_s=0)
    assert pairing.counts("V") == Counts(found=2, missed=2, false=3)
    assert pairing.counts("S") == Counts(found=1, missed=1, false=1)


def test_gross_weighs_beats_and_average_weighs_records():
    records = [Counts(90, 0, 10), Counts(5, 5, 0), Counts(0, 0, 0)]
    assert gross(records).sensitivity == 95
    assert average(counts.sensitivity for counts in records) == 75
    assert gross([]).predictivity is None


def test_counts_agree_with_wfdb():
    random = np.random.default_rng(3)
    true = np.cumsum(random.integers(500, 1200, 2000))
    kept = true[random.random(len(true)) > 0.05]
    extra = random.integers(0, true[-1], 100)
    detected = np.unique(np.concatenate([kept + random.integers(-170, 170, len(kept)), extra]))
    theirs = compare_annotations(true, detected, 151)
    ours = pair_beats(Reference(normal(true), []), normal(detected), 1000, skip_s=0)
    assert ours.counts() == (theirs.tp, theirs.fn, theirs.fp)


def test_only_beat_labels_are_beats(tmp_path):
    samples = np.array([10, 20, 30, 40, 50, 60, 70, 80, 2**31 + 90])
    wfdb.wrann("r", "atr", samples, symbol=list("+L~j[!]E["), fs=100, write_dir=str(tmp_path))
    reference = read_reference(tmp_path / "r", 200)
    assert reference.beats == [BeatMark(40, "N"), BeatMark(80, "S"), BeatMark(160, "V")]
    assert reference.vf_spans == [(100, 140), (2**32 + 180, math.inf)]


def test_the_unpaced_records_hold_83978_scored_beats(ecg_dir):
    references = map(read_reference, find_records(ecg_dir / "mitdb", "unpaced"))
    assert gross(pair_beats(r, r.beats, 360).counts() for r in references) == (83_978, 0, 0)
