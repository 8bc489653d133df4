"""The rules that say how much a candidate looks like a beat.

Evidence is counted in points, and one point is 1 % of the usual beat's slope. Above 0 a candidate is
more likely a beat than not. In a clean signal this comes down to a slope threshold at about a
third of the usual beat; in noise, shape and timing count for more and more.
"""

from micropython import const

from ..dsp.fixed import ramp
from ..dsp.recent import COUNT, MEDIAN, nearest_gap, push, recent
from ..samples import to_ms, to_samples
from .candidate import Candidate

REFRACTORY_MS = const(184)  # under 200, so that 300 bpm is not halved
SURE = const(25)  # a candidate with this much evidence need not wait for what follows
HOPELESS = const(-35)  # and no hole in the rhythm makes a beat of one with this little

_THRESHOLD = const(38)
_FULL_SIZE = const(70)  # beyond this, larger says little: artifacts are large too
_T_PEAK_MS = const(420)  # after the QRS, at the latest
_CLUTTER_MS = const(2000)
_SOME_CLUTTER = const(30)  # about what one strange beat leaves
_INTERVALS = const(8)
_LONGEST_MS = const(2000)


class Evidence:
    """Applies the rules, and remembers the recent rhythm and noise that they refer to."""

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._intervals_ms = recent(_INTERVALS)
        self._usual_ms = 0
        self.clutter = 0  # a fading sum of the candidates that nothing explains
        self._t_span = to_samples(_T_PEAK_MS, rate_hz)
        self._sure_sample = self._sure_bend = 0  # of the latest sure candidate

    def add_interval(self, interval_ms: int) -> int:
        """Take in the interval that ends on a new beat, and return the usual one."""
        push(self._intervals_ms, min(interval_ms, _LONGEST_MS))
        self._usual_ms = self._intervals_ms[MEDIAN]
        return self._usual_ms

    def fade(self, elapsed_ms: int) -> None:
        """Let the clutter die away."""
        if not 0 <= elapsed_ms <= 60_000:
            elapsed_ms = max(0, min(elapsed_ms, 60_000))
        self.clutter = self.clutter * _CLUTTER_MS // (_CLUTTER_MS + elapsed_ms)

    def is_t_wave(self, candidate: Candidate) -> bool:
        """Say whether a candidate is so plainly a sure beat's T wave that it need not be judged.

        Amid much clutter every candidate is judged.
        """
        if self.clutter > _SOME_CLUTTER or candidate.sample - self._sure_sample >= self._t_span:
            return False
        return (
            candidate.size < 35
            and candidate.sharpness <= 60
            and 5 * candidate.bend < self._sure_bend
        )

    def judge(self, candidate: Candidate, noise: int) -> None:
        """Score a candidate by itself. `noise` is its background as a percentage of the usual beat."""
        size, sharp = candidate.size, candidate.sharpness
        noise_points = 0
        if noise > 15 or self.clutter:
            noise_points = (12 * ramp(noise, 15, 35) + 35 * ramp(self.clutter, 0, 100)) // 100
        candidate.noise_points = noise_points

        points = (size if size < _FULL_SIZE else _FULL_SIZE) - _THRESHOLD
        # A QRS returns to the baseline; an electrode step does not.
        if candidate.two_sided < 30:
            points -= 65 * ramp(candidate.two_sided, 30, 0) // 100
        # Hum, and the ringing that a pacemaker's spike leaves, bend faster than any QRS.
        if candidate.bend_ratio > 75:
            points -= 55 * ramp(candidate.bend_ratio, 75, 90) // 100
        if size < _FULL_SIZE:
            # Small and blunt is a P or T wave.
            points -= 20 * ramp(sharp, 60, 30) * ramp(size, 70, 30) // 10_000
            # Small, but as sharp as a QRS and alone on a quiet baseline, is a QRS on another axis.
            if sharp > 60 and size > 20:
                alone = ramp(candidate.slope, 2 * candidate.background, 5 * candidate.background)
                points += 12 * alone * min(ramp(sharp, 60, 90), ramp(size, 20, 32)) // 10_000
            # The smaller it is, the quieter the baseline must be and the better known its shape.
            points -= 10 * ramp(size, 35, 10) * ramp(noise, 4, 20) // 10_000
            strange = ramp(candidate.shape, 85, 60)
            points -= 20 * ramp(size, 22, 10) * strange // 10_000
            # P waves reach 0.25 mV and go on when the ventricles stop. They must not hide that.
            points -= (
                30 * min(ramp(candidate.span_uv, 350, 260), ramp(size, 45, 30), strange) // 100
            )
        candidate.own_points = points - noise_points

        # Noise does not repeat itself. Earlier beats do, and so does a new run of ectopic ones.
        candidate.recognised = template_match = ramp(candidate.template_match, 75, 96)
        if candidate.repeat_match > 94:
            candidate.recognised = max(template_match, ramp(candidate.repeat_match, 94, 97))
        points += (15 * template_match - noise_points * (100 - candidate.recognised)) // 100
        if size * sharp > 8000:
            points += 13 * ramp(size * sharp // 100, 80, 200) // 100
        candidate.points = points
        if points >= SURE:
            self._sure_sample, self._sure_bend = candidate.sample, candidate.bend

    def add_clutter(self, candidate: Candidate) -> None:
        """Count a candidate as a sign of noise, unless it is a beat seen before or a T wave."""
        if candidate.template_match >= 88 or candidate.repeat_match >= 90 or candidate.size <= 10:
            return
        before = candidate.before
        since_beat_ms = (
            1000 if before is None else to_ms(candidate.sample - before.sample, self._rate_hz)
        )
        if since_beat_ms > (440 if candidate.sharpness <= 60 else 200):
            # Capped, so that one ectopic beat does not count as much as a flurry of artifacts.
            self.clutter += min(35, candidate.size - 10)

    def succession(self, first: Candidate, second: Candidate, interval_ms: int) -> int:
        """Return the points against two candidates being beats one after the other."""
        cost = 0
        if interval_ms < 480:
            # The second is the T wave of the first if it is blunter; the sooner, the surer.
            bend = 100 * second.bend // (first.bend + 1) - ramp(interval_ms, 300, 240) // 4
            cost += 60 * ramp(bend, 50, 30) * ramp(interval_ms, 480, 380) // 10_000
        if interval_ms < 340:
            # The first is the P wave of the second if it is much smaller.
            cost += 40 * ramp(100 * first.slope // (second.slope + 1), 65, 35) // 100
            # The ventricles have hardly recovered.
            strange = 100 - min(first.recognised, second.recognised)
            cost += ramp(interval_ms, 340, 200) * (5 + strange // 7) // 100
        usual_ms = self._usual_ms
        if usual_ms:
            # Any recent interval may come again, which suits bigeminy and fibrillation too.
            nearest_ms = nearest_gap(self._intervals_ms, interval_ms, self._intervals_ms[COUNT])
            odd = 100 * nearest_ms // interval_ms + 20 * abs(interval_ms - usual_ms) // usual_ms
            cost += (
                ramp(odd, 3, 30)
                * (5 + 3 * max(first.noise_points, second.noise_points) // 10)
                // 100
            )
            if interval_ms < usual_ms:
                cost += ramp(100 * interval_ms // usual_ms, 75, 40) * second.noise_points // 333
            else:
                cost += self.lateness(interval_ms, second.noise_points)
        return cost

    def lateness(self, silent_ms: int, noise_points: int) -> int:
        """Return the points against so long a silence. This is the search-back.

        A faint candidate that fills the place of a missing beat saves these points.
        """
        percent = 100 * silent_ms // self._usual_ms if self._usual_ms else 0
        if percent <= 110:
            return 0
        percent = ramp(percent, 110, 185) if percent < 200 else min(4 * percent // 5 - 60, 8100)
        return percent * (22 + noise_points // 5) // 100
