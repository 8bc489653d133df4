"""Gives each beat its AAMI class, from its shape, its width and its timing.

The class is decided when the beat is reported, before the next one comes. What follows a beat
still counts, through the habits of its family.
"""

from micropython import const

from ..dsp.condition import Conditioner
from ..dsp.fixed import ramp
from ..qrs.candidate import Burst
from .clusters import LONG_REIGN, Families, Family
from .dominant import NormalBeat
from .sinus import SinusClock

_VENTRICULAR = const(144)  # points
_UNREADABLE_DOUBT = const(35)


class BeatClassifier:
    """Labels beats N, S, V, F or Q. `normal` holds the latest beat's comparison."""

    def __init__(self, conditioner: Conditioner, weights: memoryview) -> None:
        self.normal = NormalBeat(conditioner, weights)
        self.clock = SinusClock()
        self._families = Families(conditioner, weights)
        self._family: Family | None = None  # of the beat before; None when nothing is learnt
        self._label = "N"
        # With more leads, more harmless differences show.
        self._needed = _VENTRICULAR + (5 if conditioner.leads > 1 else 0)
        self.points = 0  # the latest beat's evidence of being ventricular, above 0 for V

    def forget(self) -> None:
        """Learn the normal beat anew, as after fibrillation or a change of electrodes."""
        self._families.forget()
        self.clock = SinusClock()
        self._family, self._label = None, "N"

    def classify(self, beat: Burst, rr_ms: int | None, now: int) -> str:
        """Return the class of a beat that came `rr_ms` after the one before."""
        normal, clock, families = self.normal, self.clock, self._families
        normal.compare(beat, now)
        family = families.sort(normal.at, now)
        timing = lead = 100
        if rr_ms:
            if not clock.sinus_ms:
                clock.start(rr_ms)
            timing, lead = 100 * rr_ms // clock.sinus_ms, 100 * rr_ms // clock.mean_ms
            if self._family is not None:
                self._family.add_pause(timing)
        family.add_habits(timing, lead, normal.p_wave.now, beat.jagged)

        unlike = normal.qrs.usual - normal.qrs.now
        sharpness = 100 * family.sharpness // (16 * normal.sharpness.usual + 1)
        label, self.points = "N", -self._needed
        if self._family is not None:
            if unlike > 4 and family is not families.normal and family.reign < LONG_REIGN:
                self.points += self._ventricular(beat, family, unlike, sharpness)
            if self.points > 0:
                label = "V"
            elif rr_ms and timing < 100 and self._premature(beat, rr_ms, 100 - timing, unlike):
                label = "S"

        # A broad or fast run must last minutes, not seconds, to be taken for the normal beat.
        suspect = unlike > 20 and (sharpness < 80 or (rr_ms or 500) < 500)
        slowness = 8 if suspect and families.normal.reign > 30 else 1
        if (families.count(family, slowness) and unlike > 20) or self._family is None:
            label, unlike = "N", 0
            normal.restart(now)
            if rr_ms:
                clock.sinus_ms = rr_ms
        elif label != "V" and (family is families.normal or unlike < 8):
            normal.learn(label == "N", now)
        self._note(label, rr_ms, now)
        self._family = family
        return self._in_between(beat, timing, unlike, sharpness) if label == "N" else label

    def _ventricular(self, beat: Burst, family: Family, unlike: int, sharpness: int) -> int:
        """Return points for each sign that a beat of another shape began in the ventricles."""
        normal = self.normal
        whole, p_wave, family_p = normal.whole, normal.p_wave, family.p_wave >> 4
        # Its QRS and its T wave differ from the normal ones, which are themselves steady.
        points = 10 * ramp(unlike, 5, 25) + 10 * ramp(normal.qrs.usual, 82, 96)
        points += 15 * ramp(whole.usual - whole.now, 10, 70)
        points += 15 * ramp(whole.usual - normal.whole_likeness, 5, 45)
        # It is broad: blunt in itself, as a family, and beside the normal beat.
        points += 12 * ramp(normal.sharpness.now, 42, 25) + 10 * ramp(family.sharpness, 576, 288)
        points += ramp(unlike, 10, 50) * ramp(sharpness, 90, 60) // 4
        # No sinus P wave leads to it.
        points += 10 * ramp(p_wave.usual - p_wave.now, 20, 80) + 15 * ramp(family_p, 90, 30)
        points += 8 * ramp(p_wave.usual - family_p, 0, 60)
        # Its family comes early and is followed by a pause.
        points += 25 * ramp(family.timing >> 4, 105, 80) + 17 * ramp(family.pause >> 4, 97, 121)
        # An aberrant atrial beat, by contrast, tends to be very early and small.
        points += 10 * ramp(family.timing >> 4, 35, 55)
        points += 25 * ramp(100 * beat.span_uv // (normal.span_uv.usual + 1), 40, 85)
        # Noise is not what made it look different.
        points += 10 * ramp(beat.doubt, 40, 5) + 8 * ramp(
            100 * beat.background // beat.slope, 30, 10
        )
        points += 8 * ramp(ramp(family.members, 4, 1) * beat.doubt // 100, 25, 0)
        # It continues a run.
        if self._label == "V":
            points += 2700 if family is self._family and sharpness < 80 else 1200
        return points // 100

    def _premature(self, beat: Burst, rr_ms: int, early: int, unlike: int) -> bool:
        """Say whether a beat that is `early` percent ahead of the sinus pace is ectopic."""
        p_wave, unsteady = self.normal.p_wave, self.clock.unsteadiness()
        if unsteady is None:
            return early > 25 and p_wave.usual > 50
        # Ectopy starts abruptly; the sinus node speeds up over several beats.
        if self._label == "N" and 100 * rr_ms > 88 * self.clock.latest_ms:
            return False
        # In atrial fibrillation no beat is due, so none is early.
        organised = max(p_wave.usual, self.normal.p_repeat.usual)
        chaos = ramp(unsteady, 3, 8) * ramp(organised, 70, 40) // 100
        if chaos > 70:
            return False
        needed = 2230 + 35 * chaos + 30 * beat.doubt + 10 * ramp(unlike, 10, 40)
        needed += 10 * ramp(p_wave.now, 75, 95)  # the sinus P wave is there
        needed -= ramp(p_wave.usual - p_wave.now, 15, 50) * ramp(p_wave.usual, 50, 80) // 10
        needed -= 6 * ramp(unsteady, 4, 1) + (500 if self._label == "S" else 0)
        return 100 * early > needed

    def _in_between(self, beat: Burst, timing: int, unlike: int, sharpness: int) -> str:
        """Tell fusion and unreadable beats from normal ones."""
        if beat.doubt >= _UNREADABLE_DOUBT and self.normal.qrs.now < 40:
            return "Q"
        # A fusion beat is about on time and follows its P wave, but is half way to ventricular.
        halfway = unlike > 12 and sharpness < 88 and beat.doubt < 10
        return "F" if halfway and self.normal.p_wave.now > 60 and 85 <= timing <= 105 else "N"

    def _note(self, label: str, rr_ms: int | None, now: int) -> None:
        normal = self.normal
        if label != "V":
            normal.keep_p_wave(self._label != "V", now)
        if rr_ms:
            sinus_p = 80 < normal.p_wave.now > normal.p_wave.usual - 5
            self.clock.add(rr_ms, self._label, label, sinus_p)
        self._label = label
