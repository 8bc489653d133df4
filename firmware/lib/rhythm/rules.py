"""The table of rhythm rules. In each rule `f` is the Facts and `s` the Settings.

Rules stand in groups, and each group is led by a condition that all of its rules share.
"""

from micropython import const

from ..events import LETHAL, MAJOR, MINOR, TECHNICAL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..settings import Settings
    from .af import Verdict
    from .facts import Facts

# An overloaded amplifier passes no beats for some seconds. The alarm still comes within 10 s.
_OVERLOAD_MS = const(8500)
_SHORTEST_ASYSTOLE_MS = const(1500)  # below any that the settings allow


class Rule:
    """One row of the table: a kind of finding, and the priority of its alarm if it has one.

    when        the test
    evidence    the measurements to keep with the finding
    passes      how many times in a row the test must pass to begin the finding
    failures    how many times in a row it must fail to end it
    beats_back  how many beats before the latest the finding is taken to have begun
    began       finds that sample instead, where no count of beats gives it
    ended       finds the sample at which it ended, if that is not its last beat
    """

    def __init__(
        self,
        kind: str,
        priority: str | None,
        *,
        when: "Callable[[Facts, Settings], object]",
        evidence: tuple[str, ...],
        passes: int = 1,
        failures: int = 1,
        beats_back: int = 0,
        began: "Callable[[Facts], int] | None" = None,
        ended: "Callable[[Facts, int], int] | None" = None,
    ) -> None:
        self.kind = kind
        self.priority = priority
        self.when = when
        self.evidence = evidence
        self.passes = passes
        self.failures = failures
        self.beats_back = beats_back
        self.began = began
        self.ended = ended


class Group:
    """Rules that are tested only while `applies` holds."""

    def __init__(self, applies: "Callable[[Facts], object]", *rules: Rule) -> None:
        self.applies = applies
        self.rules = rules


def _unsettled(f: "Facts") -> object:
    """Anything but a readable signal with recent, normal beats."""
    shown = f.waveform.fibrillation or f.waveform.tachycardia or f.waveform.noisy
    return shown or f.run or f.silent_ms >= _SHORTEST_ASYSTOLE_MS


def _any_rhythm(f: "Facts") -> bool:
    return True


def _sinus(f: "Facts") -> bool:
    """Normal beats, each led by its own P wave."""
    atrial = f.af.present or f.flutter.present or f.af.points > 0 or f.flutter.points > 0
    ventricular = f.waveform.tachycardia or f.paced_beats >= 4 or f.labels.endswith(b"VVV")
    block = f.atria.blocked or f.atria.dissociated
    return f.bpm > 0 and f.atria.p_share >= 60 and not (atrial or ventricular or block)


def _uneven(f: "Facts", s: "Settings") -> bool:
    """The limit is for 80 bpm, and grows with the interval at slower rates."""
    return f.spread_ms * min(f.bpm, 80) > s.irregular_ms * 80


def _atria_lead(f: "Facts") -> object:
    return f.label == "S" or f.bpm >= 170 or f.flutter.present or f.af.present


def _p_waves_unanswered(f: "Facts") -> object:
    return f.atria.blocked or f.atria.dissociated


def _v_beats_lately(f: "Facts") -> object:
    return f.v_per_minute and f.readable


def _v_beat_now(f: "Facts") -> bool:
    return f.label == "V" and f.readable


def _ectopic_beat_among_last_three(f: "Facts") -> bool:
    return not f.labels.endswith(b"NNN") and f.readable


def _vt(f: "Facts", s: "Settings") -> bool:
    """A fast run of ventricular beats that is still going on, or the waveform of one."""
    run = _v_beat_now(f) and f.run >= s.vt_beats and f.run_bpm > s.vt_bpm and f.silent_ms < 2000
    return (run or f.waveform.tachycardia) and not f.waveform.fibrillation


def _asystole(f: "Facts", s: "Settings") -> bool:
    """No beats, and no waves or noise that could hide them."""
    hidden = f.waveform.fibrillation or f.waveform.tachycardia or f.waveform.noisy
    return f.silent_ms >= (_OVERLOAD_MS if f.overloaded else s.asystole_ms) and not hidden


def _svt(f: "Facts", s: "Settings") -> bool:
    """A fast run of premature beats; or a regular rhythm without P waves, too fast for sinus."""
    if f.label == "S":
        return f.run >= s.svt_beats and f.run_bpm > s.svt_bpm and f.readable
    fast = f.bpm >= 170 and f.bpm > s.svt_bpm
    regular = f.spread_ms <= 40 and f.labels.endswith(b"N" * 16)
    return fast and regular and f.atria.p_share < 40 and not f.waveform.tachycardia


def _repeats(f: "Facts", cycle: bytes) -> bool:
    """Three cycles of the pattern lead up to the latest beat. Fusion counts as ventricular."""
    length = 3 * len(cycle)
    tail = f.labels[-length:].replace(b"S", b"N").replace(b"F", b"V")
    return len(tail) == length and tail in cycle * 4


def _run_began(f: "Facts") -> int:
    return max(0, f.back(f.run - 1 if f.run else 8) - f.margin)


def _waves_began(f: "Facts") -> int:
    return f.waveform.since


def _vt_began(f: "Facts") -> int:
    return _waves_began(f) if f.run < 3 else _run_began(f)


def _at_once(f: "Facts", sample: int) -> int:
    return sample


def _verdict_ended(verdict: "Verdict", sample: int) -> int:
    return sample if verdict.present else verdict.until


def _vt_ended(f: "Facts", sample: int) -> int:
    """The waveform's verdict lags by some seconds, so the beats are asked first."""
    last = f.labels.rfind(b"VVV")
    if last < 0 or f.waveform.fibrillation:
        return sample
    return min(sample, f.samples[last + 2] + f.margin)


def all_rules() -> list[Rule]:
    """Return every row of the table."""
    return [rule for group in SIGNAL_RULES + BEAT_RULES for rule in group.rules]


# fmt: off
# These need no beat, and are checked twice a second.
SIGNAL_RULES = (
    Group(_unsettled,
        Rule("vf", LETHAL, when=lambda f, s: f.waveform.fibrillation,
             evidence=("rate_bpm", "span_uv", "activity"), began=_waves_began, ended=_at_once),
        Rule("vt", LETHAL, when=_vt,
             evidence=("run", "run_bpm", "rate_bpm"), failures=8, began=_vt_began, ended=_vt_ended),
        Rule("asystole", LETHAL, when=_asystole,
             evidence=("silent_ms", "span_uv"),
             began=lambda f: f.contact.silent_since, ended=_at_once),
        Rule("noise", TECHNICAL, when=lambda f, s: f.waveform.noisy,
             evidence=("span_uv", "activity"), began=_waves_began, ended=_at_once),
    ),
)

# These are checked at each beat.
BEAT_RULES = (
    Group(_any_rhythm,
        Rule("brady", MAJOR, when=lambda f, s: 0 < f.slow_bpm < s.brady_bpm,
             evidence=("slow_bpm",), failures=8, beats_back=4),
        Rule("tachy", MAJOR, when=lambda f, s: f.bpm > s.tachy_bpm,
             evidence=("bpm",), failures=6, beats_back=8),
        Rule("pause", MAJOR, when=lambda f, s: f.rr_ms >= s.pause_ms,
             evidence=("rr_ms",), failures=3, beats_back=1),
        Rule("paced", None, when=lambda f, s: f.paced_beats >= 4,
             evidence=("paced_beats", "bpm"), beats_back=3),
        Rule("wide_qrs", MINOR,
             when=lambda f, s: f.qrs_ms > s.wide_qrs_ms and not f.flutter.present,
             evidence=("qrs_ms",), passes=6, failures=30, beats_back=12),
        Rule("st_deviation", MINOR,
             when=lambda f, s: abs(f.st_uv) > s.st_uv and f.qrs_ms <= s.wide_qrs_ms,
             evidence=("st_uv",), passes=8, failures=30, beats_back=16),
    ),
    Group(_sinus,
        Rule("sinus", None, when=lambda f, s: 60 <= f.bpm <= 100 and not _uneven(f, s),
             evidence=("bpm", "spread_ms", "p_share", "pr_ms", "qrs_ms"), failures=4, beats_back=4),
        Rule("sinus_arrhythmia", None, when=_uneven,
             evidence=("bpm", "spread_ms", "p_share"), failures=4, beats_back=4),
        Rule("sinus_brady", None, when=lambda f, s: f.bpm < 60,
             evidence=("bpm", "p_share"), failures=4, beats_back=4),
        Rule("sinus_tachy", None, when=lambda f, s: f.bpm > 100,
             evidence=("bpm", "p_share"), failures=4, beats_back=4),
        Rule("av_block_1", MINOR, when=lambda f, s: f.atria.pr_ms > s.long_pr_ms,
             evidence=("pr_ms",), passes=12, failures=30, beats_back=16),
    ),
    Group(_atria_lead,
        Rule("pac", None, when=lambda f, s: f.label == "S" and f.run == 1 and f.readable,
             evidence=("rr_ms", "bpm")),
        Rule("svt", MAJOR, when=_svt,
             evidence=("run", "run_bpm", "bpm", "qrs_ms"), began=_run_began),
        Rule("flutter", MAJOR, when=lambda f, s: f.flutter.present and not f.waveform.tachycardia,
             evidence=("flutter_ms", "bpm"),
             began=lambda f: f.flutter.since, ended=lambda f, at: _verdict_ended(f.flutter, at)),
        Rule("af", MAJOR, when=lambda f, s: f.af.present and not f.flutter.present,
             evidence=("irregularity", "p_share", "bpm"),
             began=lambda f: f.af.since, ended=lambda f, at: _verdict_ended(f.af, at)),
    ),
    Group(_p_waves_unanswered,
        Rule("mobitz_1", MAJOR,
             when=lambda f, s: not f.atria.dissociated and f.atria.pr_growth_ms >= 40,
             evidence=("blocked", "pp_ms", "pr_growth_ms"), failures=4, beats_back=4),
        Rule("mobitz_2", MAJOR,
             when=lambda f, s: not f.atria.dissociated and f.atria.pr_growth_ms < 40,
             evidence=("blocked", "pp_ms", "pr_growth_ms"), failures=4, beats_back=4),
        Rule("av_block_3", MAJOR, when=lambda f, s: f.atria.dissociated and 0 < f.bpm < 60,
             evidence=("pp_ms", "rr_ms", "bpm"), failures=4, beats_back=6),
    ),
    Group(_v_beats_lately,
        Rule("frequent_pvc", MINOR, when=lambda f, s: f.v_per_minute > s.pvc_per_minute,
             evidence=("v_per_minute",), failures=30),
        Rule("couplet", MINOR, when=lambda f, s: f.ended_run == 2,
             evidence=("labels",), failures=4, beats_back=2),
    ),
    Group(_v_beat_now,
        Rule("pvc", None, when=lambda f, s: f.run == 1,
             evidence=("rr_ms", "bpm")),
        Rule("v_run", MAJOR, when=lambda f, s: f.run >= 3,
             evidence=("run", "run_bpm"), began=_run_began),
        Rule("r_on_t", MAJOR,
             when=lambda f, s: 0 < f.rr_ms < f.qt_ms - 20 and f.labels.endswith(b"NV"),
             evidence=("rr_ms", "qt_ms"), failures=4, beats_back=1),
    ),
    Group(_ectopic_beat_among_last_three,
        Rule("bigeminy", MAJOR, when=lambda f, s: _repeats(f, b"NV"),
             evidence=("labels",), beats_back=5),
        Rule("trigeminy", MINOR, when=lambda f, s: _repeats(f, b"NNV"),
             evidence=("labels",), beats_back=8),
    ),
)
# fmt: on
