"""The table of rules. In each rule `m` is the Measurements and `s` the Settings.

RHYTHMS names the timeline: of the rules that hold, the first gives the rhythm. FINDINGS may hold
beside a rhythm, and ACCOMPANIES says beside which. Rules stand in groups, and each group is led by
the moments at which its rules are tested and by a condition that they all share.
"""

from micropython import const

from ..events import LETHAL, MAJOR, MINOR, TECHNICAL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..settings import Settings
    from .af import Verdict
    from .measurements import Measurements

AT_BEATS = const(1)
AT_TICKS = const(2)  # twice a second
AT_CONTACT = const(4)  # when a lead goes or returns

# An overloaded amplifier passes no beats for some seconds. The alarm still comes within 10 s.
_OVERLOAD_MS = const(8500)
_SHORTEST_ASYSTOLE_MS = const(1500)  # below any that the settings allow
_RUN_OVER_MS = const(2000)  # without a beat
_SLOWING = const(90)  # percent of its limit to which a tachycardia may slow and keep its name


class Rule:
    """One row of the table: a kind, and the priority of its alarm if it has one.

    when        the test
    lasts       a weaker test, which is enough to go on with
    evidence    the measurements to keep with the episode
    passes      how many times in a row the test must pass to begin it
    failures    how many times in a row both tests must fail to end it
    beats_back  how many beats before the latest it is taken to have begun
    began       finds that sample instead, where no count of beats gives it
    ended       finds the sample at which it ended, if that is not its last beat
    """

    def __init__(
        self,
        kind: str,
        priority: str | None,
        *,
        when: "Callable[[Measurements, Settings], object]",
        lasts: "Callable[[Measurements, Settings], object] | None" = None,
        evidence: tuple[str, ...] = (),
        passes: int = 1,
        failures: int = 1,
        beats_back: int = 0,
        began: "Callable[[Measurements], int | None] | None" = None,
        ended: "Callable[[Measurements], int] | None" = None,
    ) -> None:
        self.kind = kind
        self.priority = priority
        self.when = when
        self.lasts = lasts
        self.evidence = evidence
        self.passes = passes
        self.failures = failures
        self.rank = 0  # its place in the table
        self._beats_back = beats_back
        self._began = began
        self._ended = ended

    def start(self, m: "Measurements") -> int:
        """Return the sample at which it began, when it has just been recognised."""
        start = self._began(m) if self._began else m.back(self._beats_back) - m.margin
        return max(0, start or 0)

    def end(self, m: "Measurements") -> int:
        """Return the sample at which it ended, when it has just failed for the last time."""
        return self._ended(m) if self._ended else m.back(self.failures) + m.margin


class Group:
    """Rules that are tested at the moments of `clock`, while `applies` holds."""

    def __init__(
        self, clock: int, applies: "Callable[[Measurements], object]", *rules: Rule
    ) -> None:
        self.clock = clock
        self.applies = applies
        self.rules = rules


def _unsettled(m: "Measurements") -> object:
    """Anything but a readable signal with recent, normal beats."""
    shown = m.waves.fibrillation or m.waves.tachycardia or m.waves.noisy
    return shown or m.run or m.silent_ms >= _SHORTEST_ASYSTOLE_MS


def _leads_absent(m: "Measurements") -> int:
    return m.contact.absent


def _lost(m: "Measurements") -> bool:
    """Every lead has been absent for a second."""
    return m.contact.lasted(m.contact.blind_since)


def _beats_seen(m: "Measurements") -> bool:
    return not m.waves.noisy


def _sinus(m: "Measurements") -> bool:
    """Normal beats, each led by its own P wave."""
    atrial = m.af.points > 0 or m.flutter.points > 0
    return m.bpm > 0 and m.p_share >= 60 and not atrial


def _uneven(m: "Measurements", s: "Settings") -> bool:
    """The limit is for 80 bpm, and grows with the interval at slower rates."""
    return m.spread_ms * min(m.bpm, 80) > s.irregular_ms * 80


def _atria_lead(m: "Measurements") -> object:
    return m.label == "S" or m.bpm >= 170 or m.flutter.present or m.af.present


def _v_beats_lately(m: "Measurements") -> object:
    return m.v_per_minute and m.readable and _beats_seen(m)


def _v_beat_now(m: "Measurements") -> bool:
    return m.label == "V" and m.readable and _beats_seen(m)


def _ectopic_beat_among_last_three(m: "Measurements") -> bool:
    return not m.labels.endswith(b"NNN") and m.readable


def _mostly_ventricular(m: "Measurements") -> bool:
    """At most one of the last four beats came from above, and the beats go on."""
    last = m.labels[-4:]
    from_above = last.count(b"N") + last.count(b"S")
    return from_above <= 1 and b"V" in last and m.silent_ms < _RUN_OVER_MS


def _vt(m: "Measurements", s: "Settings") -> bool:
    """A fast run of ventricular beats that is still going on, or the waveform of one."""
    run = _v_beat_now(m) and m.run >= s.vt_beats and m.run_bpm > s.vt_bpm
    return (run and m.silent_ms < _RUN_OVER_MS) or m.waves.tachycardia


def _vt_lasts(m: "Measurements", s: "Settings") -> bool:
    return _mostly_ventricular(m) and 100 * m.slow_bpm > _SLOWING * s.vt_bpm


def _asystole(m: "Measurements", s: "Settings") -> bool:
    """No beats, and no waves or noise that could hide them."""
    hidden = m.waves.tachycardia or m.waves.noisy
    return m.silent_ms >= (_OVERLOAD_MS if m.overloaded else s.asystole_ms) and not hidden


def _svt(m: "Measurements", s: "Settings") -> bool:
    """A fast run of premature beats; or a regular rhythm without P waves, too fast for sinus."""
    if m.label == "S":
        return m.run >= s.svt_beats and m.run_bpm > s.svt_bpm and m.readable
    fast = m.bpm >= 170 and m.bpm > s.svt_bpm
    regular = m.spread_ms <= 40 and m.labels.endswith(b"N" * 16)
    return fast and regular and m.p_share < 40


def _svt_lasts(m: "Measurements", s: "Settings") -> bool:
    """The beats keep the pace, whatever their class."""
    return 100 * 60_000 > _SLOWING * s.svt_bpm * m.rr_ms


def _repeats(m: "Measurements", cycle: bytes) -> bool:
    """Three cycles of the pattern lead up to the latest beat. Fusion counts as ventricular."""
    length = 3 * len(cycle)
    tail = m.labels[-length:].replace(b"S", b"N").replace(b"F", b"V")
    return len(tail) == length and tail in cycle * 4


def _run_began(m: "Measurements") -> int:
    return m.back(m.run - 1 if m.run else 8) - m.margin


def _run_ended(m: "Measurements") -> int:
    """At its last three V beats. The waveform's verdict lags, so it counts only without them."""
    last = m.labels.rfind(b"VVV")
    return m.at if last < 0 else m.samples[last + 2] + m.margin


def _waves_began(m: "Measurements") -> int:
    return m.waves.since


def _at_once(m: "Measurements") -> int:
    return m.at


def _silence_ended(m: "Measurements") -> int:
    beat = max(m.contact.silent_since, m.waves.likely_beat)
    return beat - m.margin if m.silent_ms < _SHORTEST_ASYSTOLE_MS else m.at


def _contact_changed(m: "Measurements") -> int:
    return m.contact.changed


def _verdict_ended(m: "Measurements", verdict: "Verdict") -> int:
    return m.at if verdict.present else verdict.until


def all_rules() -> list[Rule]:
    """Return every row of the table, the rhythms first."""
    return [rule for group in RHYTHMS + FINDINGS for rule in group.rules]


# fmt: off
UNKNOWN = "unknown"  # the rhythm while no rule names one

RHYTHMS = (
    Group(AT_TICKS | AT_CONTACT, _lost,
        Rule("lead_off", None, when=lambda m, s: m.contact.off_since is not None,
             began=lambda m: max(m.contact.blind_since or 0, m.contact.off_since or 0),
             ended=_contact_changed),
        Rule("no_signal", None, when=lambda m, s: m.contact.off_since is None,
             began=lambda m: m.contact.blind_since, ended=_contact_changed),
    ),
    Group(AT_TICKS | AT_BEATS, _unsettled,
        Rule("vf", LETHAL, when=lambda m, s: m.waves.fibrillation,
             evidence=("rate_bpm", "span_uv", "activity"),
             began=_waves_began, ended=lambda m: m.waves.until),
        Rule("asystole", LETHAL, when=_asystole,
             evidence=("silent_ms", "span_uv"),
             began=lambda m: m.contact.silent_since and m.contact.silent_since + m.margin,
             ended=_silence_ended),
        Rule("vt", LETHAL, when=_vt, lasts=_vt_lasts,
             evidence=("run", "run_bpm", "rate_bpm"), failures=8,
             began=lambda m: _waves_began(m) if m.run < 3 else _run_began(m), ended=_run_ended),
        Rule("noise", TECHNICAL, when=lambda m, s: m.waves.noisy,
             evidence=("span_uv", "activity"), began=_waves_began, ended=_at_once),
    ),
    Group(AT_BEATS, lambda m: m.paced_beats,
        Rule("paced", None, when=lambda m, s: m.paced_beats >= 4,
             evidence=("paced_beats", "bpm"), beats_back=3),
    ),
    Group(AT_BEATS, lambda m: m.dissociated,
        Rule("av_block_3", MAJOR, when=lambda m, s: 0 < m.bpm < 60,
             evidence=("pp_ms", "rr_ms", "bpm"), failures=4, beats_back=6),
    ),
    Group(AT_BEATS, _v_beat_now,
        Rule("idioventricular", None, when=lambda m, s: m.run >= 3 and 0 < m.run_bpm <= s.vt_bpm,
             lasts=lambda m, s: _mostly_ventricular(m),
             evidence=("run", "run_bpm"), began=_run_began, ended=_run_ended),
    ),
    Group(AT_BEATS, _atria_lead,
        Rule("flutter", MAJOR, when=lambda m, s: m.flutter.present,
             evidence=("flutter_ms", "bpm"),
             began=lambda m: m.flutter.since, ended=lambda m: _verdict_ended(m, m.flutter)),
        Rule("af", MAJOR, when=lambda m, s: m.af.present,
             evidence=("irregularity", "p_share", "bpm"),
             began=lambda m: m.af.since, ended=lambda m: _verdict_ended(m, m.af)),
        Rule("svt", MAJOR, when=_svt, lasts=_svt_lasts,
             evidence=("run", "run_bpm", "bpm", "qrs_ms"), failures=3, began=_run_began),
    ),
    Group(AT_BEATS, lambda m: m.blocked,
        Rule("mobitz_1", MAJOR, when=lambda m, s: m.pr_growth_ms >= 40,
             evidence=("blocked", "pp_ms", "pr_growth_ms"), failures=4, beats_back=4),
        Rule("mobitz_2", MAJOR, when=lambda m, s: m.pr_growth_ms < 40,
             evidence=("blocked", "pp_ms", "pr_growth_ms"), failures=4, beats_back=4),
    ),
    Group(AT_BEATS, _ectopic_beat_among_last_three,
        Rule("bigeminy", MAJOR, when=lambda m, s: _repeats(m, b"NV"),
             evidence=("labels",), beats_back=5),
        Rule("trigeminy", MINOR, when=lambda m, s: _repeats(m, b"NNV"),
             evidence=("labels",), beats_back=8),
    ),
    Group(AT_BEATS, _sinus,
        Rule("sinus_brady", None, when=lambda m, s: m.bpm < 60,
             evidence=("bpm", "p_share"), failures=4, beats_back=4),
        Rule("sinus_tachy", None, when=lambda m, s: m.bpm > 100,
             evidence=("bpm", "p_share"), failures=4, beats_back=4),
        Rule("sinus_arrhythmia", None, when=_uneven,
             evidence=("bpm", "spread_ms", "p_share"), failures=4, beats_back=4),
        Rule("sinus", None, when=lambda m, s: 60 <= m.bpm <= 100 and not _uneven(m, s),
             evidence=("bpm", "spread_ms", "p_share", "pr_ms", "qrs_ms"), failures=4, beats_back=4),
    ),
)

FINDINGS = (
    Group(AT_TICKS | AT_CONTACT, _leads_absent,
        Rule("gap", None, when=lambda m, s: m.contact.blind_since is not None,
             began=lambda m: m.contact.blind_since, ended=_contact_changed),
        Rule("lead_off", TECHNICAL, when=lambda m, s: m.contact.lasted(m.contact.off_since),
             began=lambda m: m.contact.off_since, ended=_contact_changed),
        Rule("no_signal", TECHNICAL, when=lambda m, s: m.contact.lasted(m.contact.missing_since),
             began=lambda m: m.contact.missing_since, ended=_contact_changed),
    ),
    Group(AT_BEATS, _beats_seen,
        Rule("brady", MAJOR, when=lambda m, s: 0 < m.slow_bpm < s.brady_bpm,
             evidence=("slow_bpm",), failures=8, beats_back=4),
        Rule("tachy", MAJOR, when=lambda m, s: m.bpm > s.tachy_bpm,
             evidence=("bpm",), failures=6, beats_back=8),
        Rule("pause", MAJOR, when=lambda m, s: m.pause_ms >= s.pause_ms,
             evidence=("pause_ms",), failures=3, began=lambda m: m.pause_since - m.margin),
        Rule("wide_qrs", MINOR, when=lambda m, s: m.qrs_ms > s.wide_qrs_ms,
             evidence=("qrs_ms",), passes=6, failures=30, beats_back=12),
        Rule("st_deviation", MINOR,
             when=lambda m, s: abs(m.st_uv) > s.st_uv and m.qrs_ms <= s.wide_qrs_ms,
             evidence=("st_uv",), passes=8, failures=30, beats_back=16),
        Rule("av_block_1", MINOR, when=lambda m, s: m.pr_ms > s.long_pr_ms and _sinus(m),
             evidence=("pr_ms",), passes=12, failures=30, beats_back=16),
        Rule("pac", None,
             when=lambda m, s: m.label == "S" and m.run == 1 and m.readable and m.af.points <= 0,
             evidence=("rr_ms", "bpm")),
    ),
    Group(AT_BEATS, _v_beats_lately,
        Rule("frequent_pvc", MINOR, when=lambda m, s: m.v_per_minute > s.pvc_per_minute,
             evidence=("v_per_minute",), failures=30),
        Rule("couplet", MINOR, when=lambda m, s: m.ended_run == 2,
             evidence=("labels",), failures=4, beats_back=2),
    ),
    Group(AT_BEATS, _v_beat_now,
        Rule("pvc", None, when=lambda m, s: m.run == 1,
             evidence=("rr_ms", "bpm")),
        Rule("v_run", MAJOR, when=lambda m, s: m.run >= 3,
             evidence=("run", "run_bpm"), began=_run_began),
        Rule("r_on_t", MAJOR,
             when=lambda m, s: 0 < m.rr_ms < m.qt_ms - 20 and m.labels.endswith(b"NV"),
             evidence=("rr_ms", "qt_ms"), failures=4, beats_back=1),
    ),
)

BEATLESS = ("lead_off", "no_signal", "vf", "asystole")  # no rhythm below one of these outlasts it
_SINUS = ("sinus", "sinus_arrhythmia", "sinus_brady", "sinus_tachy", "bigeminy", "trigeminy")
_PACED_FROM_ABOVE = _SINUS + ("svt", "paced", UNKNOWN)
_CONDUCTED = _PACED_FROM_ABOVE + ("af", "mobitz_1", "mobitz_2", "av_block_3")
_BEATING = _CONDUCTED + ("flutter", "idioventricular", "vt")
_ANY = _BEATING + BEATLESS + ("noise",)

# In these the intervals vary by themselves, so that an early beat is no S beat.
WITHOUT_S_BEATS = ("af", "mobitz_1")
# For each finding, the rhythms beside which it can hold.
ACCOMPANIES = {
    "gap": _ANY, "lead_off": _ANY, "no_signal": _ANY,
    "brady": _BEATING, "tachy": _BEATING,
    "pause": _BEATING + ("asystole",),
    "wide_qrs": _CONDUCTED,  # flutter waves blur the limits of the QRS
    "st_deviation": _CONDUCTED + ("flutter",),
    "av_block_1": _SINUS + (UNKNOWN,),
    "pac": _PACED_FROM_ABOVE,
    "pvc": _BEATING, "frequent_pvc": _BEATING, "couplet": _BEATING, "v_run": _BEATING,
    "r_on_t": _BEATING,
}
# fmt: on

for _rank, _rule in enumerate(all_rules()):
    _rule.rank = _rank
