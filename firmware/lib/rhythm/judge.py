"""Applies the table of rules to the facts, and opens and closes the findings."""

from micropython import const

from ..events import Beat, Episode
from ..samples import to_ms
from ..settings import Settings
from .alarms import Findings
from .facts import Facts
from .rules import BEAT_RULES, SIGNAL_RULES, Group, Rule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..events import Evidence

_SINUS = ("sinus", "sinus_arrhythmia", "sinus_brady", "sinus_tachy")
_VENTRICULAR = ("vt", "vf")
_NOTICE_MS = const(200)  # for the detector to notice a beat that came just in time
_SHORT_RECORDING_S = const(30)


class Judge:
    """Call `beat` after the facts have taken in a beat, and `tick` as time passes."""

    def __init__(self, settings: Settings, facts: Facts, findings: Findings) -> None:
        self._settings = settings
        self._facts = facts
        self._contact = facts.contact
        self._findings = findings
        self._rate_hz = settings.rate_hz
        # The rules whose finding is open, or whose test has begun to pass.
        self._live_signal: list[Rule] = []
        self._live_beat: list[Rule] = []
        # For those, by kind: the failures in a row since it opened, or else the passes.
        self._streaks: dict[str, int] = {}
        self._sinus_until = self._ventricular_until = 0  # where the latest of each ended

    def beat(self, beat: Beat, now: int) -> None:
        """Apply every rule."""
        facts, contact = self._facts, self._contact
        if beat.sample > contact.silent_since:
            contact.silent_since = beat.sample
        facts.silent_ms, facts.overloaded = 0, False
        self._apply(SIGNAL_RULES, self._live_signal, beat.sample, now)
        if not facts.waveform.fibrillation:
            self._apply(
                () if facts.waveform.noisy else BEAT_RULES, self._live_beat, beat.sample, now
            )

    def tick(self, now: int, likely_beat: int) -> None:
        """Apply the rules that need no beat. `likely_beat` may not have been reported yet."""
        facts, contact = self._facts, self._contact
        if contact.absent:
            contact.tick(now)
        if contact.blind_since is None:
            since = contact.silent_since
            last = max(since, likely_beat)
            facts.silent_ms = silent_ms = to_ms(now - last, self._rate_hz) - _NOTICE_MS
            if 2000 < silent_ms < 4000 and facts.waveform.leapt(last, now):
                facts.overloaded = True
            self._apply(SIGNAL_RULES, self._live_signal, now, now)
            if silent_ms >= self._settings.asystole_ms or facts.waveform.fibrillation:
                self._drop(self._live_beat, since, now)
        elif contact.lost(now):
            self._drop(self._live_signal, contact.blind_since, now)
            self._drop(self._live_beat, contact.blind_since, now)

    def finish(self, now: int) -> None:
        """End the stream. What has held for all of a short recording counts, without an alarm."""
        facts = self._facts
        if facts.labels and now < _SHORT_RECORDING_S * self._rate_hz and not facts.waveform.noisy:
            for group in BEAT_RULES:
                for rule in group.rules:
                    slow = rule.passes > 1 or rule.kind in ("af", "flutter")
                    if slow and group.applies(facts) and rule.when(facts, self._settings):
                        self._begin(rule, None, now)

    def _apply(self, groups: tuple[Group, ...], live: list[Rule], at: int, now: int) -> None:
        facts, settings = self._facts, self._settings
        episodes, streaks = self._findings.episodes, self._streaks
        held = []
        for group in groups:
            if group.applies(facts):
                for rule in group.rules:
                    if rule.when(facts, settings):
                        held.append(rule.kind)
                        if rule.kind in episodes:
                            streaks[rule.kind] = 0
                            self._extend_run(rule, episodes[rule.kind])
                        elif self._pass(rule, live):
                            self._begin(rule, rule.priority, now)
        # The old findings close after the new ones have opened, so that no alarm has a gap.
        for index in range(len(live) - 1, -1, -1):
            if live[index].kind not in held and not self._lasts(live[index], at, now):
                live.pop(index)

    def _pass(self, rule: Rule, live: list[Rule]) -> bool:
        """Count a pass of the rule's test, and say whether that makes enough in a row."""
        kind = rule.kind
        if rule.passes == 1 or rule not in live:
            live.append(rule)
            self._streaks[kind] = 0
        self._streaks[kind] = passes = (self._streaks[kind] + 1) % rule.passes
        return not passes

    def _begin(self, rule: Rule, priority: str | None, now: int) -> None:
        facts, findings = self._facts, self._findings
        start = (
            rule.began(facts) if rule.began else max(0, facts.back(rule.beats_back) - facts.margin)
        )
        # The sinus node and the ventricles never lead at the same time.
        if rule.kind in _VENTRICULAR:
            start = max(start, self._sinus_until)
            for live in self._live_beat[:]:
                if live.kind in _SINUS and live.kind in findings.episodes:
                    self._live_beat.remove(live)
                    self._end(live.kind, start, now)
            start = max(start, self._sinus_until)
        elif rule.kind in _SINUS:
            if any(kind in findings.episodes for kind in _VENTRICULAR):
                return
            start = max(start, self._ventricular_until)
        findings.begin(rule.kind, priority, min(start, now - 1), now, self._evidence(rule))

    def _end(self, kind: str, end: int, now: int) -> None:
        episode = self._findings.episodes.get(kind)
        if episode:
            # However it is dated, an episode holds at least one complex.
            end = max(end, min(episode.start + 2 * self._facts.margin, now))
            if kind in _SINUS:
                self._sinus_until = max(self._sinus_until, end)
            elif kind in _VENTRICULAR:
                self._ventricular_until = max(self._ventricular_until, end)
            self._findings.end(kind, end, now)

    def _evidence(self, rule: Rule) -> "Evidence":
        return tuple(zip(rule.evidence, map(self._facts.named, rule.evidence)))

    def _extend_run(self, rule: Rule, episode: Episode) -> None:
        """Keep the evidence of a run up with its longest stretch."""
        facts = self._facts
        if rule.evidence[0] == "run" and facts.run > int(episode.evidence[0][1]):
            episode.evidence = self._evidence(rule)

    def _lasts(self, rule: Rule, at: int, now: int) -> bool:
        """Count a failure of the rule's test, and say whether its finding is still open."""
        facts = self._facts
        if rule.kind not in self._findings.episodes:
            return False
        self._streaks[rule.kind] = failures = self._streaks[rule.kind] + 1
        if failures < rule.failures and not facts.waveform.fibrillation:
            return True
        end = rule.ended(facts, at) if rule.ended else facts.back(failures) + facts.margin
        self._end(rule.kind, end, now)
        return False

    def _drop(self, live: list[Rule], at: int, now: int) -> None:
        """End findings for want of beats to support them."""
        if self._facts.labels:
            self._facts.forget()
        while live:
            self._end(live.pop(0).kind, at, now)
