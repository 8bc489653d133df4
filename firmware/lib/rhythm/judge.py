"""Applies the table of rules to the facts, and opens and closes the findings."""

from micropython import const

from ..events import Beat
from ..samples import to_ms, to_samples
from ..settings import Settings
from ..signal.condition import Conditioner
from .alarms import Findings
from .contact import Contact
from .facts import Facts
from .rules import BEAT_RULES, SIGNAL_RULES, Rule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_NOTICE_MS = const(200)  # for the detector to notice a beat that came just in time
_OVERLOAD_UV = const(1500)
_MARGIN_MS = const(100)  # an episode takes in the whole of its first and last QRS


class Judge:
    """Call `beat` after the facts have taken in a beat, and `tick` as time passes."""

    def __init__(
        self,
        settings: Settings,
        facts: Facts,
        contact: Contact,
        findings: Findings,
        history: Conditioner,
    ) -> None:
        self._settings = settings
        self._history = history
        self._facts = facts
        self._contact = contact
        self._findings = findings
        self._rate_hz = settings.rate_hz
        self._margin = to_samples(_MARGIN_MS, settings.rate_hz)
        self._failures: dict[str, int] = {}  # of each open finding's test, in a row
        self._passes: dict[str, int] = {}  # the reverse, for the findings not yet open

    def beat(self, beat: Beat, now: int) -> None:
        """Apply every rule."""
        facts, settings, open_now = self._facts, self._settings, self._findings.episodes
        self._contact.silent_since = max(self._contact.silent_since, beat.sample)
        facts.silent_ms, facts.overloaded = 0, False
        self._apply_signal_rules(beat.sample, now)
        if facts.waveform.fibrillation:
            return
        readable = not facts.waveform.noisy
        for rule in BEAT_RULES:
            if readable and rule.test(facts, settings):
                self._pass(rule, now)
            elif rule.kind in open_now:
                self._fail(rule, now)
            elif rule.sure > 1:
                self._passes[rule.kind] = 0

    def tick(self, now: int, likely_beat: int) -> None:
        """Apply the rules that need no beat. `likely_beat` may not have been reported yet."""
        facts, contact = self._facts, self._contact
        contact.tick(now)
        if contact.blind_since is None:
            silent = now - max(contact.silent_since, likely_beat)
            facts.silent_ms = to_ms(silent, self._rate_hz) - _NOTICE_MS
            if 2000 < facts.silent_ms < 4000 and self._leapt(now - silent, now):
                facts.overloaded = True
            self._apply_signal_rules(now, now)
            if facts.silent_ms >= self._settings.asystole_ms or facts.waveform.fibrillation:
                self._drop(BEAT_RULES, contact.silent_since, now)
        elif contact.lost(now):
            self._drop(SIGNAL_RULES + BEAT_RULES, contact.blind_since, now)

    def _leapt(self, beat: int, now: int) -> bool:
        """Say whether every lead's baseline has swung widely since the T wave of `beat`."""
        history, start = self._history, beat + self._rate_hz // 2
        for lead in range(history.leads):
            present = not self._contact.absent >> lead & 0b1001
            if present and history.swing_uv(lead, start, now) < _OVERLOAD_UV:
                return False
        return True

    def _apply_signal_rules(self, at: int, now: int) -> None:
        for rule in SIGNAL_RULES:
            if rule.test(self._facts, self._settings):
                self._pass(rule, now)
            elif rule.kind in self._findings.episodes:
                self._failures[rule.kind] += 1
                if self._failures[rule.kind] >= rule.calm or self._facts.waveform.fibrillation:
                    end = self._run_end(at) if rule.since == "run" else at
                    self._findings.end(rule.kind, end, now)

    def _run_end(self, at: int) -> int:
        """Return where a ventricular run ended. The waveform's verdict lags by some seconds."""
        labels = self._facts.labels
        last = labels.rfind("VVV")
        if last < 0 or self._facts.waveform.fibrillation:
            return at
        return min(at, self._facts.samples[last + 2] + self._margin)

    def _drop(self, rules: tuple[Rule, ...], at: int, now: int) -> None:
        """End findings for want of beats to support them."""
        if self._facts.labels or len(rules) > len(BEAT_RULES):
            self._facts.forget()
            for rule in rules:
                self._findings.end(rule.kind, at, now)

    def _pass(self, rule: Rule, now: int) -> None:
        self._failures[rule.kind] = 0
        if rule.kind not in self._findings.episodes:
            passes = self._passes.get(rule.kind, 0) + 1
            self._passes[rule.kind] = passes % rule.sure
            if passes < rule.sure:
                return
            names = rule.evidence.split()
            evidence = tuple((name.split(".")[-1], self._fact(name)) for name in names)
            self._findings.begin(rule.kind, rule.priority, self._start(rule), now, evidence)

    def _fail(self, rule: Rule, now: int) -> None:
        self._failures[rule.kind] = failures = self._failures[rule.kind] + 1
        if failures >= rule.calm:
            end = self._facts.af.until if rule.since == "af.since" else self._back(failures)
            self._findings.end(rule.kind, end + self._margin, now)

    def _start(self, rule: Rule) -> int:
        since, facts = rule.since, self._facts
        if isinstance(since, int):
            return max(0, self._back(since) - self._margin)
        if since == "silence":
            return self._contact.silent_since
        if since != "run":
            return self._fact(since)
        if facts.run < 3 and rule in SIGNAL_RULES:
            return facts.waveform.since  # found from the waveform alone
        return max(0, self._back(facts.run - 1 if facts.run else 8) - self._margin)

    def _back(self, beats: int) -> int:
        """Return the sample of an earlier beat, or of the earliest that is remembered."""
        samples = self._facts.samples
        return samples[max(0, len(samples) - 1 - beats)]

    def _fact(self, path: str) -> "Any":
        value = self._facts
        for name in path.split("."):
            value = getattr(value, name)
        return value
