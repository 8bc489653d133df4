"""How steep this wearer's beats are in each lead, and so how much each lead should count."""

from micropython import const

from .burst import Burst
from .fixed import median, remember
from .slope import FULL_WEIGHT, SlopeScanner

_BEATS = const(8)
_QUIET_SLOPE = const(40)  # no lead is credited with less noise than this
_BEST_CONTRAST = const(12)  # nor with a better ratio, so clean leads count equally


class BeatLevels:
    """The slopes of the last eight beats, and the leads' weights."""

    def __init__(self, scanner: SlopeScanner, leads: int) -> None:
        self._scanner = scanner
        self._slopes: list[list[int]] = [[] for _ in range(leads)]
        self._bends: list[int] = []  # as a percentage of each beat's slope
        self._bend = 0
        self.typical = [0] * leads  # each lead's median slope; all 0 before the first beat
        self.weights = [FULL_WEIGHT] * leads
        self.leading = 0  # the lead in which beats are placed
        self.slope = 0  # `typical`, weighted
        self.weigh()

    def add(self, beat: Burst) -> None:
        """Take in a beat."""
        for lead, slopes in enumerate(self._slopes):
            if self.weights[lead] or self._scanner.connected(lead):
                remember(slopes, beat.slopes[lead], _BEATS)
                # A real change of size lasts; a large ectopic beat does not.
                self.typical[lead] = max(median(slopes), min(slopes[-3:]))
        remember(self._bends, 100 * beat.bend // (beat.slope + 1), _BEATS)
        self._bend = median(self._bends)
        self.weigh()

    def restart(self, example: Burst) -> None:
        """Forget the old size and take `example` for typical."""
        for lead, slope in enumerate(example.slopes):
            self._slopes[lead] = [slope] * 3
        self._bends.clear()
        self.add(example)

    def size_up(self, burst: Burst) -> None:
        """Fill in the burst's size and sharpness against the usual beat."""
        burst.size = 100 * self._mix(burst.slopes) // (self.slope + 1)
        burst.sharpness = 10_000 * burst.bend // (burst.slope + 1) // (self._bend + 1)

    def background(self) -> int:
        """Return the weighted slope between complexes, as it is now."""
        return self._mix([self._scanner.background(lead) for lead in range(len(self.weights))])

    def _mix(self, slopes: list[int]) -> int:
        total = 0
        for lead, weight in enumerate(self.weights):
            total += weight * slopes[lead]
        return total // FULL_WEIGHT

    def weigh(self) -> None:
        """Weigh each lead by signal over noise squared, which gives the mix the best contrast."""
        if len(self.weights) > 1:
            merits, contrasts = [], []
            for lead, typical in enumerate(self.typical):
                signal = typical + _QUIET_SLOPE
                noise = self._scanner.background(lead) + signal // _BEST_CONTRAST + _QUIET_SLOPE
                contrast = 64 * signal // noise + 1 if self._scanner.connected(lead) else 0
                contrasts.append(contrast)
                merit = (contrast * 4096 + noise - 1) // noise
                merits.append(merit if self.slope else min(merit, 1))
            total = sum(merits)
            if total:
                self.weights = [(merit * FULL_WEIGHT + total // 2) // total for merit in merits]
                # Changing lead moves the peak, so only a clearly better lead takes over.
                if max(contrasts) > 2 * contrasts[self.leading] or not self.weights[self.leading]:
                    self.leading = self.weights.index(max(self.weights))
        self.slope = self._mix(self.typical)
