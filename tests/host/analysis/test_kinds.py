import re
from dataclasses import replace

import numpy as np
import wfdb
from ambeat.analysis import Analysis, Beat, Episode, PWave, from_events
from ambeat.analysis.explain import MEASUREMENTS, explanation
from ambeat.analysis.export import ResultFolder
from ambeat.analysis.kinds import NAMES
from ambeat.databases.reference import read_reference
from ambeat.formats import Recording
from ambeat_core import events
from ambeat_core.rhythm.rules import all_rules
from ambeat_core.settings import Settings

from tests.support import ROOT
from tests.support.studies import timeline_of

RULES = list({rule.kind: rule for rule in all_rules()}.values())
EPISODES = [
    Episode("sinus", 1, 4),
    Episode("pvc", 2, 2.2),
    Episode("sinus_tachy", 4, 5),
    Episode("sinus_tachy", 7, 10),
    Episode("vt", 5, 7, (("run", 5), ("rate_bpm", 0), ("p_share", 0))),
]
BEATS = [Beat(500, "V", None, None, qrs_ms=140)]
ANALYSIS = Analysis("r", 100, 10, ("II",), BEATS, EPISODES, [], {}, timeline_of(EPISODES, 10))


def test_every_rule_and_measurement_has_words():
    assert {rule.kind for rule in RULES} <= NAMES.keys()
    measured = {name for rule in RULES for name in rule.evidence}
    assert measured <= MEASUREMENTS.keys()


def test_the_manual_gives_every_rule_its_priority_and_every_limit_its_default():
    page = (ROOT / "docs" / "rhythms.md").read_text(encoding="utf-8")
    for rule in RULES:
        assert re.search(rf"\| `{rule.kind}` \|[^|]+\| {rule.priority or 'none'} \|", page), (
            rule.kind
        )
    for name, default in Settings().as_dict().items():
        if name not in ("rate_hz", "leads", "mains_hz", "trace_filter"):
            allowed = Settings.allowed[name]
            span = (
                f"{allowed[0]} to {allowed[-1]}"
                if isinstance(allowed, range)
                else ", ".join(allowed)
            )
            assert f"| `{name}` | {default} | {span} |" in page


def test_an_unknown_measurement_is_left_out_but_a_true_zero_is_not():
    assert explanation(ANALYSIS).endswith("tachycardia: run of 5 beats, P wave before 0 % of beats")


def test_files_hold_rhythm_changes_and_measurements(tmp_path):
    _, beats, found = ResultFolder(tmp_path).write(ANALYSIS, [tmp_path / "r.hea"])
    marks = wfdb.rdann(str(tmp_path / "r"), "ambeat")
    assert list(zip(marks.sample, marks.symbol, marks.aux_note, strict=True)) == [
        (100, "+", "(N"),
        (500, "+", "(VT"),
        (500, "V", ""),
        (700, "+", "(N"),
    ]
    header, row = (line.split(",") for line in beats.read_text().splitlines())
    assert dict(zip(header, row, strict=True))["qrs_ms"] == "140"
    assert "episode,vt,,5.000,7.000,run=5 rate_bpm=0 p_share=0" in found.read_text()


def test_p_waves_are_annotated_and_read_back_as_no_beats(tmp_path):
    marked = replace(ANALYSIS, p_waves=[PWave(480, False)])
    ResultFolder(tmp_path).write(marked, [tmp_path / "r.hea"])
    assert "p" in wfdb.rdann(str(tmp_path / "r"), "ambeat").symbol
    assert read_reference(tmp_path / "r", annotator="ambeat").beats == [(500, "V", False)]


def test_wave_limits_move_to_the_inputs_rate_and_the_rest_keeps_its_name():
    event = events.Beat(125, None)
    event.pr_ms, event.st_uv = 160, -30
    event.waves[events.T_END], event.waves[events.P_UV] = 200, 90
    (beat,) = from_events(Recording.from_array(np.zeros(999), 500), 250, [event]).beats
    seen = {name: value for name, value in beat.measurements().items() if value is not None}
    assert seen == {"pr_ms": 160, "st_uv": -30, "t_end": 400, "p_uv": 90}
    assert (beat.pr_ms, beat.t_end) == (160, 400)
