import math

import numpy as np
import pytest
import wfdb
from ambeat.analysis import Alarm, Analysis, Episode
from ambeat.common.errors import AmbeatError
from ambeat.databases.reference import BeatMark, Reference, Rhythm, read_reference
from ambeat.evaluation.contradiction import contradicted
from ambeat.evaluation.runs import run_outcomes
from ambeat.evaluation.scoring import pair_beats
from ambeat.evaluation.studies import af, challenge, classes, lethal, rhythms
from ambeat_core.settings import Settings

from tests.support.records import pulses, write_record
from tests.support.studies import timeline_of
from tests.support.tables import rows


def marks(labels):
    """One beat a second at 100 Hz; a space is no beat."""
    return [BeatMark(100 * at, label) for at, label in enumerate(labels) if label != " "]


def paired(true, called):
    return pair_beats(Reference(marks(true), []), marks(called), 100, skip_s=0)


def test_a_run_needs_one_of_its_own_category_on_the_other_side():
    pairing = paired("NVFNVVVVNVVVVVVNNN", "NVVVNVVNNVVVVVNNVV")
    assert run_outcomes(pairing, 100, "VF") == {
        "couplets": ([True], [True, False]),
        "runs of 3 to 5": ([False], [False, True]),
        "runs of 6 or more": ([False], []),
    }


def test_the_confusion_matrix_counts_missed_and_false_beats():
    table = rows(classes.confusion_table([paired("NVV N", "NN SN")]))
    assert table["V"] == ["1", "0", "0", "0", "0", "1"]
    assert table["No beat"] == ["0", "1", "0", "0", "0", "-"]


def test_rhythm_labels_are_read_as_stretches(tmp_path):
    notes = ["(N\0", "", "(AFIB"]
    wfdb.wrann(
        "r",
        "atr",
        np.array([5, 9, 50]),
        symbol=list("+N+"),
        aux_note=notes,
        write_dir=str(tmp_path),
    )
    assert read_reference(tmp_path / "r").rhythms == [("N", 5, 50), ("AFIB", 50, math.inf)]


@pytest.mark.parametrize(
    ("kind", "bears_out", "contradicts"),
    [
        ("asystole", "NN    NNNN", "NN  NNNNNN"),
        ("pause", "NN  NNNNNN", "NN NNNNNNN"),
        ("brady", "N N N N N ", "NNNNNNNNNN"),
        ("couplet", "NNNVFNNNNN", "NNNVNVNNNNNNVV"),
        ("bigeminy", "NVNVSVNNNN", "NVNNVNNVNN"),
    ],
)
def test_the_true_beats_decide_on_an_alarm(kind, bears_out, contradicts):
    verdicts = [
        contradicted(Episode(kind, 1, 8), Reference(marks(labels), []), 100, Settings())
        for labels in (bears_out, contradicts)
    ]
    assert verdicts == [False, True]


def test_rhythms_are_weighed_by_time_and_alarms_counted_by_the_hour():
    episodes = [Episode("af", 0, 100), Episode("af", 1000, 1450)]
    alarms = [Alarm("af", "major", start_s + 20, end_s) for _, start_s, end_s, _ in episodes]
    reference = Reference([], [], [Rhythm("N", 0, 90_000), Rhythm("AFIB", 90_000, math.inf)])
    timeline = timeline_of(episodes, 1800)
    cases = [(Analysis("r", 100, 1800, ("II",), [], episodes, alarms, {}, timeline), reference)]
    header, *_ = (table := rows(rhythms.confusion_table(cases))).values()
    called = {
        name: cell for name, cell in zip(header, table["Atrial fibrillation"], strict=True) if cell
    }
    assert called == {"Seconds": "900", "AFIB": "50.0", "U": "50.0"}
    assert rows(rhythms.alarm_table(cases))["af"] == ["major", "2", "2", "4.00", "1", "2.00"]
    del alarms[0]  # an episode that did not sound is no false alarm
    assert rows(rhythms.alarm_table(cases))["All"] == ["", "2", "1", "2.00", "0", "0.00"]


def test_af_is_scored_by_episode_and_flutter_counts_against_it_only_in_ec57():
    def seconds(text):
        return np.r_[np.zeros(300, bool), [letter != "." for letter in text]]

    true, flutter, called = map(seconds, ("aaaa..aa....", "........ff..", ".c.c....cc.."))
    record = af.Seconds(true, flutter, called)
    assert af.ec57_figures([record]) == pytest.approx([50, 200 / 3, 100 / 3, 50])
    assert af.figures([record]) == pytest.approx((100 / 3, 100, 100))


def test_a_bedside_alarm_counts_only_near_its_time(tmp_path):
    folder = tmp_path / "challenge2015"
    with pytest.raises(AmbeatError, match="ALARMS: absent"):
        challenge.run(tmp_path, 1)
    for name, stop_s in (("late", 290), ("early", 200)):
        signal_mv = pulses(125, 300)[0]
        signal_mv[125 * stop_s : 125 * (stop_s + 10)] = 0
        write_record(folder / name, signal_mv, 125)
    (folder / "ALARMS").write_text("late,Asystole,1\nearly,Asystole,0\n")
    assert rows(challenge.run(tmp_path, 1))["asystole"] == ["1", "1", "100.00", "1", "0", "0.00"]


def test_lethal_rhythms_that_all_go_unheard_score_nothing_rather_than_a_dash(tmp_path, monkeypatch):
    unheard = lethal.LethalOutcome(60, [lethal.LethalRhythm("vf", 10, 30)], [])
    monkeypatch.setattr(lethal, "_judge_all", lambda *_: [unheard])
    for name in ("database", "mitdb", "nstdb", "qtdb_other_patients"):
        monkeypatch.setattr(lethal, name, lambda *_: [tmp_path])
    episodes, durations, _ = map(rows, lethal.run(tmp_path, 1).split("\n\n"))
    assert episodes["CUDB: VF"][:3] == ["1", "0", "0"]
    assert durations["CUDB"] == ["0.00", "-"]
