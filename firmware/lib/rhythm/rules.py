"""The table of rhythm rules.

In each rule `f` is the Facts and `s` the Settings. A row gives the finding, its alarm priority, the
test, the measurements to keep as evidence, and where it began: so many beats back, or at a time
that one of the facts holds. `calm` is how many times in a row the test must fail to end it,
and `sure` how many times it must pass to begin it.
"""

from ..events import LETHAL, MAJOR, MINOR, TECHNICAL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..settings import Settings
    from .facts import Facts

# An overloaded amplifier passes no beats for some seconds. The alarm still comes within 10 s.
_OVERLOAD_MS = 8500


class Rule:
    """One row of the table."""

    def __init__(
        self,
        kind: str,
        priority: str | None,
        test: "Callable[[Facts, Settings], object]",
        evidence: str,
        since: int | str,
        calm: int = 1,
        sure: int = 1,
    ) -> None:
        self.kind = kind
        self.priority = priority
        self.test = test
        self.evidence = evidence
        self.since = since
        self.calm = calm
        self.sure = sure


def _sinus(f: "Facts") -> bool:
    """Normal beats, each led by its own P wave."""
    other = f.af.present or f.atria.blocked or f.atria.flutter_ms or f.atria.dissociated
    return f.bpm > 0 and f.atria.p_share >= 60 and not other


def _flutter(f: "Facts") -> bool:
    """Above 170 bpm, a T wave half way between beats looks the same as 2:1 flutter."""
    return 150 <= f.atria.flutter_ms <= 260 and f.bpm < 170 and not f.waveform.tachycardia


def _narrow_and_fast(f: "Facts") -> bool:
    """Regular, too fast for the sinus node at rest, and without P waves."""
    regular = f.spread_ms <= 40 and f.labels.endswith("N" * 16)
    return f.bpm >= 170 and regular and f.atria.p_share < 40 and not f.waveform.tachycardia


def _ectopic(f: "Facts", pattern: str) -> bool:
    return f.labels.endswith(pattern) and f.readable


def _repeats(f: "Facts", cycle: str) -> bool:
    """Three cycles of the pattern lead up to the latest beat."""
    tail = f.labels[-3 * len(cycle) :].replace("S", "N").replace("F", "V")
    return len(tail) == 3 * len(cycle) and tail in cycle * 4 and f.readable


# fmt: off
# These need no beat, and are checked twice a second.
SIGNAL_RULES = (
    Rule("vf", LETHAL,
         lambda f, s: f.waveform.fibrillation,
         "waveform.rate_bpm waveform.span_uv waveform.activity", "waveform.since"),
    Rule("vt", LETHAL,
         lambda f, s: not f.waveform.fibrillation and (f.waveform.tachycardia or (
             f.run >= s.vt_beats and _ectopic(f, "V") and f.run_bpm > s.vt_bpm
             and f.silent_ms < 2000)),
         "run run_bpm waveform.rate_bpm", "run", 8),
    Rule("asystole", LETHAL,
         lambda f, s: f.silent_ms >= (_OVERLOAD_MS if f.overloaded else s.asystole_ms) and not (
             f.waveform.fibrillation or f.waveform.tachycardia or f.waveform.noisy),
         "silent_ms waveform.span_uv", "silence"),
    Rule("noise", TECHNICAL,
         lambda f, s: f.waveform.noisy,
         "waveform.span_uv waveform.activity", "waveform.since"),
)

BEAT_RULES = (
    # Rate limits, whatever the rhythm.
    Rule("brady", MAJOR, lambda f, s: 0 < f.slow_bpm < s.brady_bpm, "slow_bpm", 4, 8),
    Rule("tachy", MAJOR, lambda f, s: f.bpm > s.tachy_bpm, "bpm", 8, 6),
    Rule("pause", MAJOR,
         lambda f, s: f.rr_ms >= s.pause_ms, "rr_ms", 1, 3),

    # The sinus node.
    Rule("sinus", None,
         lambda f, s: _sinus(f) and 60 <= f.bpm <= 100 and f.spread_ms <= s.irregular_ms,
         "bpm spread_ms atria.p_share atria.pr_ms qrs_ms", 4, 4),
    Rule("sinus_arrhythmia", None,
         lambda f, s: _sinus(f) and f.spread_ms > s.irregular_ms,
         "bpm spread_ms atria.p_share", 4, 4),
    Rule("sinus_brady", None, lambda f, s: _sinus(f) and f.bpm < 60, "bpm atria.p_share", 4, 4),
    Rule("sinus_tachy", None, lambda f, s: _sinus(f) and f.bpm > 100, "bpm atria.p_share", 4, 4),

    # The atria.
    Rule("pac", None, lambda f, s: _ectopic(f, "S") and f.run == 1, "rr_ms bpm", 0),
    Rule("svt", MAJOR,
         lambda f, s: (f.run >= s.svt_beats and _ectopic(f, "S") and f.run_bpm > s.svt_bpm)
             or (_narrow_and_fast(f) and f.bpm > s.svt_bpm),
         "run run_bpm bpm qrs_ms", "run"),
    Rule("flutter", MAJOR,
         lambda f, s: _flutter(f), "atria.flutter_ms bpm", 6, 8),
    Rule("af", MAJOR,
         lambda f, s: f.af.present, "af.irregularity atria.p_share bpm", "af.since"),

    # The AV node and the bundle branches.
    Rule("av_block_1", MINOR,
         lambda f, s: _sinus(f) and f.atria.pr_ms > s.long_pr_ms, "atria.pr_ms", 16, 30, 12),
    Rule("mobitz_1", MAJOR,
         lambda f, s: f.atria.blocked and not f.atria.dissociated and f.atria.pr_growth_ms >= 40,
         "atria.blocked atria.pp_ms atria.pr_growth_ms", 4, 4),
    Rule("mobitz_2", MAJOR,
         lambda f, s: f.atria.blocked and not f.atria.dissociated and f.atria.pr_growth_ms < 40,
         "atria.blocked atria.pp_ms atria.pr_growth_ms", 4, 4),
    Rule("av_block_3", MAJOR,
         lambda f, s: f.atria.dissociated and 0 < f.bpm < 60, "atria.pp_ms rr_ms bpm", 6, 4),
    Rule("wide_qrs", MINOR,
         lambda f, s: f.qrs_ms > s.wide_qrs_ms and not f.atria.flutter_ms, "qrs_ms", 12, 30, 6),
    Rule("st_deviation", MINOR,
         lambda f, s: abs(f.st_uv) > s.st_uv and f.qrs_ms <= s.wide_qrs_ms, "st_uv", 16, 30, 8),

    # The ventricles.
    Rule("pvc", None, lambda f, s: _ectopic(f, "V") and f.run == 1, "rr_ms bpm", 0),
    Rule("frequent_pvc", MINOR,
         lambda f, s: f.v_per_minute > s.pvc_per_minute and f.readable, "v_per_minute", 0, 30),
    Rule("bigeminy", MAJOR, lambda f, s: _repeats(f, "NV"), "labels", 5),
    Rule("trigeminy", MINOR, lambda f, s: _repeats(f, "NNV"), "labels", 8),
    Rule("couplet", MINOR, lambda f, s: f.ended_run == 2 and f.readable, "labels", 2, 4),
    Rule("v_run", MAJOR, lambda f, s: _ectopic(f, "VVV"), "run run_bpm", "run"),
    Rule("r_on_t", MAJOR,
         lambda f, s: _ectopic(f, "NV") and 0 < f.rr_ms < f.qt_ms - 20, "rr_ms qt_ms", 1, 4),
)
# fmt: on
