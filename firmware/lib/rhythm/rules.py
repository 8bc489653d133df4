"""The table of rhythm rules.

In each rule `f` is the Facts and `s` the Settings. A row gives the finding, its alarm priority, the
test, the measurements to keep as evidence, and where it began: so many beats back, or at a sample
that a function finds. `calm` is how many times in a row the test must fail to end it, and `sure`
how many times it must pass to begin it. `until` finds where it ended, if not at its last beat.

Rules stand in groups, each led by a condition that all of its rules share.
"""

from micropython import const

from ..events import LETHAL, MAJOR, MINOR, TECHNICAL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..settings import Settings
    from .facts import Facts

    Groups = tuple[tuple[Callable[[Facts], object], tuple["Rule", ...]], ...]

# An overloaded amplifier passes no beats for some seconds. The alarm still comes within 10 s.
_OVERLOAD_MS = const(8500)
_SHORTEST_ASYSTOLE_MS = const(1500)  # below any that the settings allow


class Rule:
    """One row of the table."""

    def __init__(
        self,
        kind: str,
        priority: str | None,
        test: "Callable[[Facts, Settings], object]",
        evidence: tuple[str, ...],
        since: "int | Callable[[Facts], int]",
        calm: int = 1,
        sure: int = 1,
        until: "Callable[[Facts, int], int] | None" = None,
    ) -> None:
        self.kind = kind
        self.priority = priority
        self.test = test
        self.evidence = evidence
        self.since = since
        self.calm = calm
        self.sure = sure
        self.until = until


def _always(f: "Facts") -> bool:
    return True


def unsettled(f: "Facts") -> object:
    """Anything but a readable signal with recent, normal beats."""
    shown = f.waveform.fibrillation or f.waveform.tachycardia or f.waveform.noisy
    return shown or f.run or f.silent_ms >= _SHORTEST_ASYSTOLE_MS


def _sinus(f: "Facts") -> bool:
    """Normal beats, each led by its own P wave."""
    other = f.af.present or f.atria.blocked or f.atria.flutter_ms or f.atria.dissociated
    return f.bpm > 0 and f.atria.p_share >= 60 and not other


def _flutter(f: "Facts") -> bool:
    """Above 170 bpm, a T wave half way between beats looks the same as 2:1 flutter."""
    return 150 <= f.atria.flutter_ms <= 260 and f.bpm < 170 and not f.waveform.tachycardia


def _narrow_and_fast(f: "Facts") -> bool:
    """Regular, too fast for the sinus node at rest, and without P waves."""
    regular = f.bpm >= 170 and f.spread_ms <= 40 and f.labels.endswith(b"N" * 16)
    return regular and f.atria.p_share < 40 and not f.waveform.tachycardia


def _repeats(f: "Facts", cycle: bytes) -> bool:
    """Three cycles of the pattern lead up to the latest beat."""
    length = 3 * len(cycle)
    tail = f.labels[-length:].replace(b"S", b"N").replace(b"F", b"V")
    return len(tail) == length and tail in cycle * 4


def _run_began(f: "Facts") -> int:
    return max(0, f.back(f.run - 1 if f.run else 8) - f.margin)


def _waves_began(f: "Facts") -> int:
    return f.waveform.since


def _at_once(f: "Facts", sample: int) -> int:
    return sample


def _vt_ended(f: "Facts", sample: int) -> int:
    """The waveform's verdict lags by some seconds, so the beats are asked first."""
    last = f.labels.rfind(b"VVV")
    if last < 0 or f.waveform.fibrillation:
        return sample
    return min(sample, f.samples[last + 2] + f.margin)


def all_rules() -> list[Rule]:
    """Return every row of the table."""
    return [rule for _, rules in SIGNAL_RULES + BEAT_RULES for rule in rules]


# fmt: off
# These need no beat, and are checked twice a second.
SIGNAL_RULES: "Groups" = (
    (unsettled, (
        Rule("vf", LETHAL,
             lambda f, s: f.waveform.fibrillation,
             ("rate_bpm", "span_uv", "activity"), _waves_began, until=_at_once),
        Rule("vt", LETHAL,
             lambda f, s: (f.waveform.tachycardia or (
                 f.run >= s.vt_beats and f.label == "V" and f.readable and f.run_bpm > s.vt_bpm
                 and f.silent_ms < 2000)) and not f.waveform.fibrillation,
             ("run", "run_bpm", "rate_bpm"),
             lambda f: _waves_began(f) if f.run < 3 else _run_began(f), 8, until=_vt_ended),
        Rule("asystole", LETHAL,
             lambda f, s: f.silent_ms >= (_OVERLOAD_MS if f.overloaded else s.asystole_ms)
                 and not (f.waveform.fibrillation or f.waveform.tachycardia or f.waveform.noisy),
             ("silent_ms", "span_uv"), lambda f: f.contact.silent_since, until=_at_once),
        Rule("noise", TECHNICAL,
             lambda f, s: f.waveform.noisy,
             ("span_uv", "activity"), _waves_began, until=_at_once),
    )),
)

BEAT_RULES: "Groups" = (
    # Whatever the rhythm: rate limits, the bundle branches and the ST level.
    (_always, (
        Rule("brady", MAJOR, lambda f, s: 0 < f.slow_bpm < s.brady_bpm, ("slow_bpm",), 4, 8),
        Rule("tachy", MAJOR, lambda f, s: f.bpm > s.tachy_bpm, ("bpm",), 8, 6),
        Rule("pause", MAJOR, lambda f, s: f.rr_ms >= s.pause_ms, ("rr_ms",), 1, 3),
        Rule("wide_qrs", MINOR,
             lambda f, s: f.qrs_ms > s.wide_qrs_ms and not f.atria.flutter_ms,
             ("qrs_ms",), 12, 30, 6),
        Rule("st_deviation", MINOR,
             lambda f, s: abs(f.st_uv) > s.st_uv and f.qrs_ms <= s.wide_qrs_ms,
             ("st_uv",), 16, 30, 8),
    )),

    # The sinus node leads.
    (_sinus, (
        Rule("sinus", None,
             lambda f, s: 60 <= f.bpm <= 100 and f.spread_ms <= s.irregular_ms,
             ("bpm", "spread_ms", "p_share", "pr_ms", "qrs_ms"), 4, 4),
        Rule("sinus_arrhythmia", None,
             lambda f, s: f.spread_ms > s.irregular_ms, ("bpm", "spread_ms", "p_share"), 4, 4),
        Rule("sinus_brady", None, lambda f, s: f.bpm < 60, ("bpm", "p_share"), 4, 4),
        Rule("sinus_tachy", None, lambda f, s: f.bpm > 100, ("bpm", "p_share"), 4, 4),
        Rule("av_block_1", MINOR,
             lambda f, s: f.atria.pr_ms > s.long_pr_ms, ("pr_ms",), 16, 30, 12),
    )),

    # The atria lead.
    (lambda f: f.label == "S" or f.bpm >= 170 or f.atria.flutter_ms or f.af.present, (
        Rule("pac", None,
             lambda f, s: f.label == "S" and f.run == 1 and f.readable, ("rr_ms", "bpm"), 0),
        Rule("svt", MAJOR,
             lambda f, s: (_narrow_and_fast(f) and f.bpm > s.svt_bpm) or (
                 f.label == "S" and f.run >= s.svt_beats and f.run_bpm > s.svt_bpm and f.readable),
             ("run", "run_bpm", "bpm", "qrs_ms"), _run_began),
        Rule("flutter", MAJOR, lambda f, s: _flutter(f), ("flutter_ms", "bpm"), 6, 8),
        Rule("af", MAJOR,
             lambda f, s: f.af.present, ("irregularity", "p_share", "bpm"), lambda f: f.af.since,
             until=lambda f, _: f.af.until + f.margin),
    )),

    # P waves go unanswered.
    (lambda f: f.atria.blocked or f.atria.dissociated, (
        Rule("mobitz_1", MAJOR,
             lambda f, s: not f.atria.dissociated and f.atria.pr_growth_ms >= 40,
             ("blocked", "pp_ms", "pr_growth_ms"), 4, 4),
        Rule("mobitz_2", MAJOR,
             lambda f, s: not f.atria.dissociated and f.atria.pr_growth_ms < 40,
             ("blocked", "pp_ms", "pr_growth_ms"), 4, 4),
        Rule("av_block_3", MAJOR,
             lambda f, s: f.atria.dissociated and 0 < f.bpm < 60, ("pp_ms", "rr_ms", "bpm"), 6, 4),
    )),

    # Ventricular beats, in a readable signal: how many, and the latest.
    (lambda f: f.v_per_minute and f.readable, (
        Rule("frequent_pvc", MINOR,
             lambda f, s: f.v_per_minute > s.pvc_per_minute, ("v_per_minute",), 0, 30),
        Rule("couplet", MINOR, lambda f, s: f.ended_run == 2, ("labels",), 2, 4),
    )),
    (lambda f: f.label == "V" and f.readable, (
        Rule("pvc", None, lambda f, s: f.run == 1, ("rr_ms", "bpm"), 0),
        Rule("v_run", MAJOR, lambda f, s: f.run >= 3, ("run", "run_bpm"), _run_began),
        Rule("r_on_t", MAJOR,
             lambda f, s: 0 < f.rr_ms < f.qt_ms - 20 and f.labels.endswith(b"NV"),
             ("rr_ms", "qt_ms"), 1, 4),
    )),
    # Their patterns, in which a fusion beat counts as ventricular.
    (lambda f: not f.labels.endswith(b"NNN") and f.readable, (
        Rule("bigeminy", MAJOR, lambda f, s: _repeats(f, b"NV"), ("labels",), 5),
        Rule("trigeminy", MINOR, lambda f, s: _repeats(f, b"NNV"), ("labels",), 8),
    )),
)
# fmt: on
