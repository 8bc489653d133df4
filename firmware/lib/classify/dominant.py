"""The wearer's dominant beat, and how far a new beat departs from it."""

from array import array

import micropython
from micropython import const

from ..dsp.condition import Conditioner
from ..dsp.recent import median_of_largest, push, recent
from ..dsp.templates import FINE_BITS, TemplateBank
from ..qrs import features as detected
from ..qrs.candidate import Candidate
from ..samples import to_samples, words
from .features import (
    BEND_RATIO,
    CERTAINTY,
    CHANGE,
    CLUTTER,
    CONTRAST,
    ECTOPIC_P_LEAD,
    MISMATCH,
    ONSET_SHAPE,
    P_REPEAT,
    P_SHAPE,
    QRS_LIKENESS,
    QRS_SHAPE,
    RECENT_QRS_SHAPE,
    RUN_BEATS,
    SLOPE_RATIO,
    SPIKE_CONTRAST,
    SPIKE_LEAD_MS,
    SPIKE_RATIO,
    SPIKE_SHARPNESS,
    T_LIKENESS,
    TRAITS,
    USUAL_P_REPEAT,
    USUAL_P_SHAPE,
    WHOLE_SHAPE,
    WIDTH_MS,
)
from .outline import Outline

_MEMORY = const(8)  # beats
_ALIGNS = const(70)  # the likeness from which a beat is lined up with the dominant one
_BROAD_MS = const(70)  # of WIDTH_MS, which a narrow complex keeps under 50
_FLANK_MS = const(80)
_SAME_PEAK_MS = const(16)
_PEAK_PATIENCE = const(12)  # beats in a row with another main peak, before the mark moves there
# The templates of P waves.
_SINUS = const(0)
_LAST = const(1)
_ECTOPIC = const(2)


@micropython.viper
def _subtract_usual(features: ptr32, usual: ptr32):
    for trait in range(int(TRAITS)):
        features[int(CHANGE) + trait] = features[trait] - ((usual[trait] + 8) >> 4)


@micropython.viper
def _learn_usual(features: ptr32, usual: ptr32, beats: int):
    for trait in range(int(TRAITS)):
        usual[trait] += (16 * features[trait] - usual[trait]) // beats


class DominantBeat:
    """Templates of the dominant QRS, T wave and P wave, and the usual value of each trait."""

    def __init__(self, conditioner: Conditioner, weights: memoryview) -> None:
        def bank(
            before_ms: int, after_ms: int, slack_ms: int, lag_ms: int, count: int = 1
        ) -> TemplateBank:
            return TemplateBank(
                conditioner, weights, count=count,
                before_ms=before_ms, after_ms=after_ms, slack_ms=slack_ms, lag_ms=lag_ms,
            )  # fmt: skip

        self._qrs = bank(before_ms=88, after_ms=88, slack_ms=40, lag_ms=8)
        self._onset = bank(before_ms=88, after_ms=-8, slack_ms=8, lag_ms=8)
        self._whole = bank(before_ms=96, after_ms=256, slack_ms=8, lag_ms=32)
        self._t_wave = bank(before_ms=-120, after_ms=312, slack_ms=8, lag_ms=40)
        self._p_waves = bank(before_ms=264, after_ms=-80, slack_ms=16, lag_ms=16, count=3)
        self._outline = Outline(conditioner, weights)
        self._same_peak = to_samples(_SAME_PEAK_MS, conditioner.rate_hz) << FINE_BITS
        self._flank = to_samples(_FLANK_MS, conditioner.rate_hz)
        self._usual = words(TRAITS)  # times 16
        self._shapes = recent(8)
        self._beats = self._on_time_beats = self._slope = self._p_repeat = 0
        self._peak = self._other_peaks = 0  # where the mark lies in the template
        self.at = 0  # the centre of the beat last compared, lined up with the template if it can be

    def compare(self, beat: Candidate, features: "array[int]", now: int) -> int:
        """Fill in a beat's traits. Return its mark, in samples shifted left by FINE_BITS."""
        qrs, p_waves = self._qrs, self._p_waves
        centre = self._find(beat.centre, now)
        features[QRS_SHAPE], features[QRS_LIKENESS] = qrs.shape[0], qrs.likeness[0]
        self.at, mark = beat.centre, (beat.sample - beat.centre) << FINE_BITS
        if qrs.likeness[0] > _ALIGNS:
            self.at = centre + qrs.shift[0]
            mark = self._steady_mark(beat, qrs.fine_shift(0) + (centre - beat.centre << FINE_BITS))
        for bank in self._onset, self._whole, self._t_wave, p_waves:
            bank.compare(self.at, now)
        features[ONSET_SHAPE], features[WHOLE_SHAPE] = self._onset.shape[0], self._whole.shape[0]
        features[T_LIKENESS] = self._t_wave.likeness[0]
        features[P_SHAPE], features[P_REPEAT] = p_waves.shape[_SINUS], p_waves.shape[_LAST]
        features[ECTOPIC_P_LEAD] = p_waves.likeness[_ECTOPIC] - p_waves.likeness[_SINUS]
        p_waves.start(_LAST, self.at, now)
        self._outline.measure(features, self.at, now)
        features[SLOPE_RATIO] = 100 * beat.slope // (self._slope or beat.slope)
        features[BEND_RATIO] = beat.features[detected.BEND_RATIO]
        features[CONTRAST] = beat.features[detected.CONTRAST]
        features[SPIKE_RATIO] = beat.features[detected.CORNER_RATIO]
        features[SPIKE_LEAD_MS] = beat.features[detected.CORNER_LEAD_MS]
        features[SPIKE_CONTRAST] = beat.features[detected.CORNER_CONTRAST]
        features[SPIKE_SHARPNESS] = beat.features[detected.CORNER_SHARPNESS]
        features[CLUTTER], features[CERTAINTY] = beat.features[detected.CLUTTER], beat.certainty
        count = push(self._shapes, features[QRS_SHAPE])
        features[RECENT_QRS_SHAPE] = median_of_largest(self._shapes, count >> 1)
        features[MISMATCH] = 160 * (100 - qrs.likeness[0]) // (1616 - self._usual[QRS_LIKENESS])
        features[USUAL_P_SHAPE] = self._usual[P_SHAPE] >> 4
        features[USUAL_P_REPEAT] = self._p_repeat >> 4
        return mark

    def _find(self, centre: int, now: int) -> int:
        """Compare the QRS with its template, and return the sample at which that was done.

        The centre of a broad complex may fall on either of its flanks, so both sides are tried.
        """
        qrs = self._qrs
        qrs.compare(centre, now)
        if qrs.likeness[0] <= _ALIGNS and self._usual[WIDTH_MS] >= 16 * _BROAD_MS:
            for other in centre - self._flank, centre + self._flank:
                qrs.compare(other, now)
                if qrs.likeness[0] > _ALIGNS:
                    return other
            qrs.compare(centre, now)
        return centre

    def _steady_mark(self, beat: Candidate, shift: int) -> int:
        """Keep the mark at one place in the template, even if R and S take turns to be taller."""
        away = (beat.sample - beat.centre << FINE_BITS) - shift - self._peak
        self._other_peaks = self._other_peaks + 1 if abs(away) > self._same_peak else 0
        if not self._other_peaks:
            self._peak += away // (2 * _MEMORY)
        else:
            # A mark on no peak at all came from a cut or spoilt beat, and is given up at once.
            mark = beat.centre + (self._peak + shift >> FINE_BITS)
            stray = 2 * self._outline.height(mark, beat.centre) < self._outline.height(
                beat.sample, beat.centre
            )
            if stray or self._other_peaks >= _PEAK_PATIENCE:
                self._peak += away
        return self._peak + shift

    def subtract_usual(self, features: "array[int]") -> None:
        """Fill in the change in each trait."""
        _subtract_usual(features, self._usual)

    def restart(self, beat: Candidate, now: int) -> None:
        """Take the beat last compared for the dominant one."""
        self.at = beat.centre
        for bank in self._qrs, self._onset, self._whole, self._t_wave, self._p_waves:
            bank.start(0, self.at, now)
        self._outline.learn(1)
        self._slope, self._beats, self._on_time_beats = beat.slope, 1, 0
        self._peak = (beat.sample - beat.centre) << FINE_BITS

    def learn(self, beat: Candidate, features: "array[int]", early: bool, now: int) -> None:
        """Average in the beat last compared. An `early` one is not typical."""
        # Leaning towards the beat's own centre keeps the template from creeping away.
        at = self.at + (beat.centre > self.at + 1) - (beat.centre < self.at - 1)
        self._beats = min(self._beats + 1, _MEMORY)
        self._p_repeat += (16 * features[P_REPEAT] - self._p_repeat) // self._beats
        self._p_waves.learn(_ECTOPIC if early else _SINUS, at, now)
        if not early or features[RUN_BEATS] > _MEMORY:  # a lasting run may slowly change its QRS
            self._qrs.learn(0, at, now)
            self._onset.learn(0, at, now)
            self._slope += (beat.slope - self._slope) // self._beats
        if not (early and self._on_time_beats):
            self._whole.learn(0, at, now)
            self._t_wave.learn(0, at, now)
            self._outline.learn(self._beats)
            self._on_time_beats = min(self._on_time_beats + 1, _MEMORY)
            _learn_usual(features, self._usual, self._on_time_beats)
