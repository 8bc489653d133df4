"""The QRS detector: picks, among the candidates, the most believable train of beats.

Each undecided candidate remembers the best train that ends on it. A candidate with strong evidence is
reported after 380 ms, along with the fainter ones that lead up to it. A faint one waits up to
1.8 s for what follows. The rules themselves are in evidence.py.
"""

from micropython import const

from ..dsp.condition import Conditioner
from ..samples import to_ms, to_samples
from .candidate import Candidate, CandidateMeter
from .evidence import HOPELESS, REFRACTORY_MS, SURE, Evidence
from .levels import BeatLevels
from .matching import TemplateMatcher
from .slope import SlopeScanner

_LEAST_SLOPE = const(90)  # µV per 64 ms
_SURE_WAIT_MS = const(380)  # long enough to see a rival within the refractory time
_LONGEST_WAIT_MS = const(1800)
_PAUSE_MS = const(900)
_IDLE_MS = const(400)
_LEARN_MS = const(2200)  # holds a beat even at 30 bpm
_RELEARN_MS = const(3000)
_KEEP_MS = const(3200)
_MOST_OPEN = const(24)  # bounds the work for each candidate
_MOST_SPARE = const(4)


class Detector:
    """Puts the candidate of each beat into `beats`, in order.

    The owner runs `scanner`, and calls `step` when that finds a candidate or the time reaches `wake`.
    It must empty `beats` before the next step, which may fill those candidates anew.
    """

    def __init__(self, conditioner: Conditioner) -> None:
        self._rate_hz = conditioner.rate_hz
        self._leads = conditioner.leads
        self.beats: list[Candidate] = []
        self.scanner = SlopeScanner(conditioner)
        self.levels = BeatLevels(self.scanner, conditioner.leads)
        self._meter = CandidateMeter(conditioner, self.scanner)
        self._matcher = TemplateMatcher(conditioner, self.scanner.weights)
        self._evidence = Evidence(conditioner.rate_hz)
        self._last: Candidate | None = None  # the latest beat reported
        self._open: list[Candidate] = []  # the undecided candidates since then
        self._spare: list[Candidate] = []  # to fill again; a new one costs more than its measuring
        self._patience = _LEARN_MS * self._rate_hz // 1000  # without a beat, before relearning
        self._waits = [to_samples(ms, self._rate_hz) for ms in (_LONGEST_WAIT_MS, _SURE_WAIT_MS)]
        self._judged_at = 0
        self._usual = 0  # samples between beats
        self.in_noise = False  # set by the owner; a candidate must then stand out further to teach
        self.latest = 0  # the sample of the latest likely beat, reported or not
        self._idle = self.wake = to_samples(_IDLE_MS, self._rate_hz)
        self.scanner.tune(_LEAST_SLOPE)

    def step(self, found: int, now: int) -> None:
        """Consider a candidate if one was `found`, and report the beats that have become certain."""
        if not (found and self._measure(now)) and now < self.wake:
            return
        levels = self.levels
        slope = levels.slope
        self.wake = now + self._idle
        if self._open:
            self._settle(now, False)
            if now - self.latest > self._patience and self._relearn(now):
                self._settle(now, False)
        if self._leads > 1:
            levels.weigh()
        if levels.slope != slope:
            self.scanner.tune(max(_LEAST_SLOPE, levels.slope // 12))

    def finish(self, now: int) -> None:
        """Decide on everything still open."""
        if self._last is None:
            self._relearn(now)
        self._settle(now, True)

    def _measure(self, now: int) -> bool:
        """Return whether the candidate that the scanner has found could be a beat."""
        levels, spare = self.levels, self._spare
        sized = levels.slope
        # Until a beat's size is known, candidates are not judged, so none may bear an old verdict.
        if not (spare and sized):
            spare[:] = [Candidate(self._leads)]
        candidate = spare[-1]
        if not self._meter.measure(candidate, now - 1 - self.scanner.delay, levels.leading):
            return False
        if sized:
            levels.size_up(candidate, candidate.slope)
            if self._evidence.is_t_wave(candidate):
                return False
        spare.pop()
        self._matcher.meet(candidate, now)
        self._consider(candidate)
        return True

    def _consider(self, candidate: Candidate) -> None:
        evidence, usual_slope = self._evidence, self.levels.slope
        if usual_slope:
            if evidence.clutter:
                evidence.fade(to_ms(candidate.middle - self._judged_at, self._rate_hz))
            self._judged_at = candidate.middle
            evidence.judge(candidate, 100 * candidate.background // usual_slope)
            self._link(candidate)
            evidence.add_clutter(candidate)
        self._open.append(candidate)
        if len(self._open) > _MOST_OPEN:
            self._open.pop(0)

    def _link(self, candidate: Candidate) -> None:
        """Find the best train that ends on `candidate`."""
        candidate.before, candidate.total = self._last, None
        if candidate.points <= HOPELESS:
            return
        if self._last is None:
            candidate.total = candidate.gain = candidate.points
        else:
            self._try_after(self._last, candidate)
        for earlier in self._open:
            if earlier.total is not None:
                self._try_after(earlier, candidate)

    def _try_after(self, earlier: Candidate, candidate: Candidate) -> None:
        total = (earlier.total or 0) + candidate.points
        if candidate.total is not None and total <= candidate.total:
            return  # no timing could make this train the better one
        interval_ms = to_ms(candidate.sample - earlier.sample, self._rate_hz)
        if interval_ms >= REFRACTORY_MS:
            total -= self._evidence.succession(earlier, candidate, interval_ms)
            if candidate.total is None or total > candidate.total:
                candidate.before, candidate.total = earlier, total
                candidate.gain = total - (earlier.total or 0)

    def _best_end(self, now: int) -> Candidate | None:
        """Return the last candidate of the train that best explains the time up to now."""
        end, most = None, 0
        heard = now - self.scanner.delay
        for candidate in self._open:
            total = candidate.total
            if total is not None:  # most are P and T waves, and hopeless
                if heard - candidate.sample > self._usual:
                    total -= self._lateness(heard - candidate.sample)
                if end is None or total > most:
                    end, most = candidate, total
        # A train that is in debt must still do better than no beat at all.
        if most <= 0 and end is not None:
            silence = self._lateness(heard - self._last.sample) if self._last else 0
            return end if most > -silence else None
        return end

    def _lateness(self, silent: int) -> int:
        if silent <= self._usual:
            return 0
        return self._evidence.lateness(to_ms(silent, self._rate_hz), self._open[-1].noise_points)

    def _settle(self, now: int, final: bool) -> None:
        """Report the best train as far as its latest candidate that has waited long enough."""
        end, last = self._best_end(now), self._last
        if end is not None and end.points > 0:
            self.latest = end.sample
        elif last is not None:
            self.latest = last.sample
        while end is not None and end is not last:
            # A clean beat that ends a pause has paid for being late, but is no less sure.
            clear = end.gain >= SURE or (end.noise_points < 5 and self._ends_pause(end))
            due = end.sample + self._waits[clear]
            if final or due <= now:
                self._report(end, now)
                break
            if due < self.wake:
                self.wake = due
            end = end.before

    def _report(self, last: Candidate, now: int) -> None:
        train, before = [last], last.before
        while before is not self._last and before is not None:
            train.insert(0, before)
            before = before.before
        rest, self._open = self._open, []
        if self._last is not None:
            rest.append(self._last)
        for beat in train:
            self._accept(beat, now)
        for candidate in rest:
            if candidate.sample > last.sample:
                self._link(candidate)
                self._open.append(candidate)
            elif candidate is not last and len(self._spare) < _MOST_SPARE:
                candidate.before = None
                self._spare.append(candidate)

    def _ends_pause(self, candidate: Candidate) -> bool:
        before = candidate.before
        if before is None or candidate.points < SURE:
            return False
        return to_ms(candidate.sample - before.sample, self._rate_hz) > _PAUSE_MS

    def _accept(self, beat: Candidate, now: int) -> None:
        if self._last is not None:
            interval_ms = to_ms(beat.sample - self._last.sample, self._rate_hz)
            self._usual = self._evidence.add_interval(interval_ms) * self._rate_hz // 1000
        else:
            self._patience = _RELEARN_MS * self._rate_hz // 1000
        beat.before = beat.total = None  # the trains start afresh, and earlier beats are collected
        self._last = beat
        if beat.sample > self.latest:
            self.latest = beat.sample
        self.levels.add(beat)
        self._matcher.learn(beat, now)
        self.beats.append(beat)

    def _relearn(self, now: int) -> bool:
        """Take a new size from the recent candidates and judge them again, if they look like beats."""
        oldest = now - to_samples(_KEEP_MS, self._rate_hz)
        recent = [candidate for candidate in self._open if candidate.sample > oldest]
        # Beats stand out from the background or, when too fast for that, repeat. Not noise.
        least = 3 * self.levels.background()
        if len(recent) >= 7:  # the background is slow to rise to loud noise; its candidates show it
            least = max(
                least, 2 * sorted([candidate.slope for candidate in recent])[len(recent) // 4]
            )
        if self.in_noise:
            least *= 3
        fit = [
            candidate
            for candidate in recent
            if candidate.repeat_match >= 95 or _stands_out(candidate, least)
        ]
        if self._last:
            # P waves go on when the ventricles stop: a small candidate must have a beat's shape.
            fit = [
                candidate for candidate in fit if candidate.shape > 85 or candidate.span_uv > 350
            ]
        self._open = []
        if len(fit) < (2 if self._last else 1):
            for candidate in recent:
                if self.levels.slope:
                    self._link(candidate)
                self._open.append(candidate)
            return False
        fit.sort(key=lambda candidate: (candidate.bend, candidate.middle))
        # The sharpest may be an artifact, so take the runner-up if it is in the same league.
        self.levels.restart(
            fit[-2] if len(fit) > 1 and 2 * fit[-2].bend > fit[-1].bend else fit[-1]
        )
        self._evidence.clutter = 0
        for candidate in recent:
            if self.levels.slope:
                self.levels.size_up(candidate, self.levels.mix(candidate.slopes))
            self._matcher.compare(candidate, now)
            self._consider(candidate)
        return True


def _stands_out(candidate: Candidate, least_slope: int) -> bool:
    """A candidate as jagged as muscle noise must stand out further."""
    bend_ratio = candidate.bend_ratio
    return bend_ratio < 80 and 2 * candidate.slope > (2 if bend_ratio < 45 else 3) * least_slope
