"""How steep this wearer's beats are in each lead, and so how much each lead should count."""

from micropython import const

from ..dsp.recent import COUNT, MEDIAN, least_of_latest, push, recent
from .candidate import Candidate
from .slope import FULL_WEIGHT, SlopeScanner

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_BEATS = const(8)
_QUIET_SLOPE = const(40)  # no lead is credited with less noise than this
_BEST_CONTRAST = const(12)  # nor with a better ratio, so clean leads count equally


class BeatLevels:
    """The slopes of the last eight beats, and the leads' weights."""

    def __init__(self, scanner: SlopeScanner, leads: int) -> None:
        self._scanner = scanner
        self._slopes = [recent(_BEATS) for _ in range(leads)]
        self._bend_ratios = recent(_BEATS)
        self._typical = [0] * leads  # each lead's median slope; all 0 before the first beat
        self._weights = scanner.weights
        self.leading = 0  # the lead in which beats are placed
        self.slope = 0  # `_typical`, weighted
        self.weigh()

    def add(self, beat: Candidate) -> None:
        """Take in a beat."""
        weights = self._weights
        for lead in range(len(weights)):
            if weights[lead] or self._scanner.connected(lead):
                self._add_slope(lead, beat.slopes[lead])
        push(self._bend_ratios, beat.bend_ratio)
        if len(weights) > 1:
            self.weigh()
        else:
            self.slope = self._typical[0]

    def _add_slope(self, lead: int, slope: int) -> None:
        slopes = self._slopes[lead]
        push(slopes, slope)
        # A real change of size lasts; a large ectopic beat does not.
        self._typical[lead] = max(slopes[MEDIAN], least_of_latest(slopes, 3))

    def restart(self, example: Candidate) -> None:
        """Forget the old size and take `example` for typical."""
        for lead, slopes in enumerate(self._slopes):
            slopes[COUNT] = 0
            for _ in range(3):
                push(slopes, example.slopes[lead])
        self._bend_ratios[COUNT] = 0
        self.add(example)

    def size_up(self, candidate: Candidate, slope: int) -> None:
        """Fill in the size and sharpness, against the usual beat, of a candidate with that slope."""
        candidate.size = 100 * slope // (self.slope + 1)
        candidate.sharpness = (
            10_000 * candidate.bend // (candidate.slope + 1) // (self._bend_ratios[MEDIAN] + 1)
        )

    def background(self) -> int:
        """Return the weighted slope between complexes, as it is now."""
        return self.mix([background >> 8 for background in self._scanner.backgrounds])

    def mix(self, slopes: "Sequence[int]") -> int:
        """Return the weighted mean of one slope for each lead."""
        total = 0
        for lead in range(len(slopes)):
            total += self._weights[lead] * slopes[lead]
        return total // FULL_WEIGHT

    def weigh(self) -> None:
        """Weigh each lead by signal over noise squared, which gives the mix the best contrast."""
        scanner, weights = self._scanner, self._weights
        merits, contrasts = [], []
        for lead in range(len(weights)):
            signal = self._typical[lead] + _QUIET_SLOPE
            noise = (scanner.backgrounds[lead] >> 8) + signal // _BEST_CONTRAST + _QUIET_SLOPE
            contrast = 64 * signal // noise + 1 if scanner.connected(lead) else 0
            contrasts.append(contrast)
            merit = (contrast * 4096 + noise - 1) // noise
            merits.append(merit if self.slope else min(merit, 1))
        total = sum(merits)
        if total:
            for lead in range(len(weights)):
                weights[lead] = (merits[lead] * FULL_WEIGHT + total // 2) // total
            # Changing lead moves the peak, so only a clearly better lead takes over.
            if max(contrasts) > 2 * contrasts[self.leading] or not weights[self.leading]:
                self.leading = list(weights).index(max(weights))
        self.slope = self.mix(self._typical)
