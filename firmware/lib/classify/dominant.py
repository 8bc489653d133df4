"""The wearer's normal beat, and how far a new beat departs from it."""

from ..dsp.condition import Conditioner
from ..dsp.templates import TemplateBank
from ..qrs.candidate import Candidate


class Trait:
    """One percentage measured on every beat: `now`, and what is `usual` for normal beats."""

    def __init__(self) -> None:
        self.now = self.usual = self.sixteenths = 0

    def restart(self, usual: int) -> None:
        """Forget the past."""
        self.usual, self.sixteenths = usual, 16 * usual


def _learn(traits: tuple[Trait, ...]) -> None:
    """Move each `usual` an eighth of the way to `now`."""
    for trait in traits:
        trait.sixteenths += (16 * trait.now - trait.sixteenths) >> 3
        trait.usual = trait.sixteenths >> 4


class DominantBeat:
    """Templates of the normal QRS, the whole beat and the P wave."""

    def __init__(self, conditioner: Conditioner, weights: memoryview) -> None:
        self._qrs = TemplateBank(
            conditioner, weights, count=1, before_ms=80, after_ms=96, slack_ms=64, lag_ms=8
        )
        self._whole = TemplateBank(
            conditioner, weights, count=1, before_ms=96, after_ms=256, slack_ms=8, lag_ms=32
        )
        # The second is the last beat's.
        self._p_wave = TemplateBank(
            conditioner, weights, count=2, before_ms=280, after_ms=-80, slack_ms=16, lag_ms=16
        )
        self.qrs = Trait()  # squared correlation with each template
        self.whole = Trait()
        self.p_wave = Trait()
        self.p_repeat = Trait()
        self.sharpness = Trait()  # bend over slope
        self.span_uv = Trait()
        self.whole_likeness = 0  # as `whole`, but a change of size counts too
        self.at = 0  # the beat's place, lined up with the normal QRS if it resembles that

    def compare(self, beat: Candidate, now: int) -> None:
        """Measure every trait of a beat."""
        qrs, whole, p_wave = self._qrs, self._whole, self._p_wave
        qrs.compare(beat.sample, now)
        self.at = at = beat.sample + (qrs.shift[0] if qrs.likeness[0] > 70 else 0)
        whole.compare(at, now)
        p_wave.compare(at, now)
        self.qrs.now, self.whole.now = qrs.shape[0], whole.shape[0]
        self.whole_likeness = whole.likeness[0]
        self.p_wave.now, self.p_repeat.now = p_wave.shape
        self.sharpness.now = beat.bend_ratio
        self.span_uv.now = beat.span_uv

    def restart(self, now: int) -> None:
        """Take the beat last compared for the normal one."""
        for bank in (self._qrs, self._whole, self._p_wave):
            bank.start(0, self.at, now)
        self.qrs.restart(90)
        self.whole.restart(80)
        self.p_wave.restart(50)
        self.p_repeat.restart(50)
        self.sharpness.restart(self.sharpness.now)
        self.span_uv.restart(self.span_uv.now)

    def learn(self, on_time: bool, now: int) -> None:
        """Average in the beat last compared. Of an early one, only the QRS is normal."""
        self._qrs.learn(0, self.at, now)
        if on_time:
            self._whole.learn(0, self.at, now)
            self._p_wave.learn(0, self.at, now)
            _learn((self.qrs, self.sharpness, self.span_uv, self.whole, self.p_wave))
        else:
            _learn((self.qrs, self.sharpness, self.span_uv))

    def keep_p_wave(self, repeated: bool, now: int) -> None:
        """Keep what preceded the beat last compared, for the next beat's `p_repeat`.

        It could have `repeated` the last one's unless that was ventricular.
        """
        if repeated:
            _learn((self.p_repeat,))
        self._p_wave.start(1, self.at, now)
