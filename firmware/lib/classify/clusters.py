"""Sorts beats into families by shape, and decides which family is the wearer's normal beat."""

from micropython import const

from ..dsp.condition import Conditioner
from ..dsp.fixed import ramp
from ..dsp.templates import TemplateBank
from ..samples import to_samples

_FAMILIES = const(10)
_SAME = const(88)  # the likeness at which a beat joins a family
_MEMORY = const(8)  # beats, for a family's habits
_KEEP_MS = const(10_000)  # each member protects an unused family this much longer
_WHOLE = const(1 << 14)  # the share of a family that has every beat
_SHARE_BEATS = const(48)
LONG_REIGN = const(200)  # a family that was normal for this many beats is never ventricular


class Family:
    """The habits of beats of one shape. All are percentages times 16."""

    def __init__(self) -> None:
        self.members = 0
        self.expiry = 0
        self.reign = 0  # beats as the normal family, up to LONG_REIGN

        self.share = 0  # of the recent beats, out of _WHOLE
        self.sharpness = 0  # bend over slope
        self.timing = 0  # the interval before, against the sinus interval
        self.lead = 0  # the same against the mean of all intervals, which needs no labels
        self.pause = 1760  # the interval after, against the sinus interval
        self.p_wave = 0  # how well what precedes them matches the normal P wave

    def add_habits(self, timing: int, lead: int, p_wave: int, sharpness: int) -> None:
        """Move each habit towards the percentage of a new member."""
        beats = min(self.members, _MEMORY)
        self.timing += (16 * (timing if timing < 130 else 130) - self.timing) // beats
        self.lead += (16 * (lead if lead < 130 else 130) - self.lead) // beats
        self.p_wave += (16 * p_wave - self.p_wave) // beats
        self.sharpness += (16 * sharpness - self.sharpness) // beats

    def add_pause(self, timing: int) -> None:
        """Take in the interval that followed a member."""
        self.pause += (16 * min(timing, 150) - self.pause) // min(self.members, _MEMORY)

    def merit(self) -> int:
        """Return points for being the normal beat: common, sharp and not early."""
        common = ramp(self.share, 0, _WHOLE * 6 // 10)
        return common + ramp(self.sharpness, 200, 560) // 2 - 3 * ramp(self.lead, 1520, 1120) // 4


class Families:
    """The shapes seen lately. `normal` is the one against which all beats are judged."""

    def __init__(self, conditioner: Conditioner, weights: memoryview) -> None:
        self._bank = TemplateBank(conditioner, weights, _FAMILIES, 96, 144, 24, 12)
        self._keep = to_samples(_KEEP_MS, conditioner.rate_hz)
        self.forget()

    def forget(self) -> None:
        """Start again with no families."""
        self._families = [Family()]  # in the order of the templates
        for index in range(_FAMILIES):
            self._bank.uses[index] = 0
        self._counted = 0
        self.normal = self._families[0]

    def sort(self, at: int, now: int) -> Family:
        """Add the beat at sample `at` to the family that it resembles, or to a new one."""
        bank, families = self._bank, self._families
        index = bank.compare(at, now)
        if bank.likeness[index] >= _SAME:
            bank.learn(index, at + bank.shift[index], now)
        else:
            if self._counted:
                index = self._make_room(now)
            bank.start(index, at, now)
        family = families[index]
        if family.members < 30:
            family.members += 1
        family.expiry = now + (family.members + family.reign // 2) * self._keep
        return family

    def _make_room(self, now: int) -> int:
        """Add a family, if need be in place of the one that is least missed."""
        families = self._families
        if len(families) < _FAMILIES:
            families.append(Family())
            return len(families) - 1
        expiries = [now + (1 << 24) if f is self.normal else f.expiry for f in families]
        index = expiries.index(min(expiries))
        families[index] = Family()
        return index

    def count(self, family: Family, slowness: int) -> bool:
        """Give `family` one more beat's share, and say whether that made it the normal one.

        `slowness` divides the share, so that a run of tachycardia does not soon become normal.
        """
        if self._counted < _SHARE_BEATS:
            self._counted += 1
        beats = self._counted * slowness
        for other in self._families:
            other.share -= other.share // beats
        family.share += _WHOLE // beats
        if family is self.normal:
            if family.reign < LONG_REIGN:
                family.reign += 1
        elif family.members >= 2 and family.merit() > self.normal.merit() + 15:
            self.normal = family
            return True
        return False
