"""Sorts beats into clusters by shape, and decides which cluster is the wearer's normal beat."""

from micropython import const

from ..dsp.condition import Conditioner
from ..dsp.fixed import ramp
from ..dsp.templates import TemplateBank
from ..samples import to_samples

_CLUSTERS = const(10)
_SAME = const(88)  # the likeness at which a beat joins a cluster
_MEMORY = const(8)  # beats, for a cluster's averages
_KEEP_MS = const(10_000)  # each member protects an unused cluster this much longer
_WHOLE = const(1 << 14)  # the share of a cluster that has every beat
_SHARE_BEATS = const(48)
LONG_DOMINANT = const(200)  # a cluster that was normal for this many beats is never ventricular


class Cluster:
    """Running averages over the beats of one shape. All are percentages times 16."""

    def __init__(self) -> None:
        self.members = 0
        self.expiry = 0
        self.dominant_beats = 0  # beats as the normal cluster, up to LONG_DOMINANT

        self.share = 0  # of the recent beats, out of _WHOLE
        self.sharpness = 0  # bend over slope
        self.timing = 0  # the interval before, against the sinus interval
        self.prematurity = 0  # the same against the mean of all intervals, which needs no labels
        self.pause = 1760  # the interval after, against the sinus interval
        self.p_wave = 0  # how well what precedes them matches the normal P wave

    def add_member(self, timing: int, prematurity: int, p_wave: int, sharpness: int) -> None:
        """Move each average towards the percentage of a new member."""
        beats = min(self.members, _MEMORY)
        self.timing += (16 * (timing if timing < 130 else 130) - self.timing) // beats
        self.prematurity += (
            16 * (prematurity if prematurity < 130 else 130) - self.prematurity
        ) // beats
        self.p_wave += (16 * p_wave - self.p_wave) // beats
        self.sharpness += (16 * sharpness - self.sharpness) // beats

    def add_pause(self, timing: int) -> None:
        """Take in the interval that followed a member."""
        self.pause += (16 * min(timing, 150) - self.pause) // min(self.members, _MEMORY)

    def merit(self) -> int:
        """Return points for being the normal beat: common, sharp and not early."""
        common = ramp(self.share, 0, _WHOLE * 6 // 10)
        return (
            common
            + ramp(self.sharpness, 200, 560) // 2
            - 3 * ramp(self.prematurity, 1520, 1120) // 4
        )


class Clusters:
    """The shapes seen lately. `dominant` is the one against which all beats are judged."""

    def __init__(self, conditioner: Conditioner, weights: memoryview) -> None:
        self._bank = TemplateBank(
            conditioner,
            weights,
            count=_CLUSTERS,
            before_ms=96,
            after_ms=144,
            slack_ms=24,
            lag_ms=12,
        )
        self._keep = to_samples(_KEEP_MS, conditioner.rate_hz)
        self.forget()

    def forget(self) -> None:
        """Start again with no clusters."""
        self._clusters = [Cluster()]  # in the order of the templates
        for index in range(_CLUSTERS):
            self._bank.uses[index] = 0
        self._counted = 0
        self.dominant = self._clusters[0]

    def sort(self, at: int, now: int) -> Cluster:
        """Add the beat at sample `at` to the cluster that it resembles, or to a new one."""
        bank, clusters = self._bank, self._clusters
        index = bank.compare(at, now)
        if bank.likeness[index] >= _SAME:
            bank.learn(index, at + bank.shift[index], now)
        else:
            if self._counted:
                index = self._make_room(now)
            bank.start(index, at, now)
        cluster = clusters[index]
        if cluster.members < 30:
            cluster.members += 1
        cluster.expiry = now + (cluster.members + cluster.dominant_beats // 2) * self._keep
        return cluster

    def _make_room(self, now: int) -> int:
        """Add a cluster, if need be in place of the one that is least missed."""
        clusters = self._clusters
        if len(clusters) < _CLUSTERS:
            clusters.append(Cluster())
            return len(clusters) - 1
        expiries = [now + (1 << 24) if f is self.dominant else f.expiry for f in clusters]
        index = expiries.index(min(expiries))
        clusters[index] = Cluster()
        return index

    def count(self, cluster: Cluster, slowness: int) -> bool:
        """Give `cluster` one more beat's share, and say whether that made it the normal one.

        `slowness` divides the share, so that a run of tachycardia does not soon become normal.
        """
        if self._counted < _SHARE_BEATS:
            self._counted += 1
        beats = self._counted * slowness
        for other in self._clusters:
            other.share -= other.share // beats
        cluster.share += _WHOLE // beats
        if cluster is self.dominant:
            if cluster.dominant_beats < LONG_DOMINANT:
                cluster.dominant_beats += 1
        elif cluster.members >= 2 and cluster.merit() > self.dominant.merit() + 15:
            self.dominant = cluster
            return True
        return False
