"""Gives each beat its AAMI class, from its shape, its width and its timing.

The class is decided when the beat is reported, before the next one comes. What follows a beat
still counts, through the averages of its cluster.
"""

from micropython import const

from ..dsp.condition import Conditioner
from ..dsp.fixed import ramp
from ..qrs.candidate import Candidate
from .clusters import LONG_DOMINANT, Cluster, Clusters
from .dominant import DominantBeat
from .sinus import SinusClock

_VENTRICULAR = const(144)  # points
_UNREADABLE_NOISE_POINTS = const(35)


class BeatClassifier:
    """Labels beats N, S, V, F or Q. `normal` holds the latest beat's comparison."""

    def __init__(self, conditioner: Conditioner, weights: memoryview) -> None:
        self.normal = DominantBeat(conditioner, weights)
        self.clock = SinusClock()
        self._clusters = Clusters(conditioner, weights)
        self._cluster: Cluster | None = None  # of the beat before; None when nothing is learnt
        self._label = "N"
        # With more leads, more harmless differences show.
        self._needed = _VENTRICULAR + (5 if conditioner.leads > 1 else 0)
        self.points = 0  # the latest beat's evidence of being ventricular, above 0 for V

    def forget(self) -> None:
        """Learn the normal beat anew, as after fibrillation or a change of electrodes."""
        self._clusters.forget()
        self.clock = SinusClock()
        self._cluster, self._label = None, "N"

    def classify(self, beat: Candidate, rr_ms: int | None, now: int) -> str:
        """Return the class of a beat that came `rr_ms` after the one before."""
        normal, clock, clusters = self.normal, self.clock, self._clusters
        normal.compare(beat, now)
        cluster = clusters.sort(normal.at, now)
        timing = prematurity = 100
        if rr_ms:
            if not clock.sinus_ms:
                clock.start(rr_ms)
            timing, prematurity = 100 * rr_ms // clock.sinus_ms, 100 * rr_ms // clock.mean_ms
            if self._cluster is not None:
                self._cluster.add_pause(timing)
        cluster.add_member(timing, prematurity, normal.p_wave.now, beat.bend_ratio)

        unlike = normal.qrs.usual - normal.qrs.now
        sharpness = 100 * cluster.sharpness // (16 * normal.sharpness.usual + 1)
        label, self.points = "N", -self._needed
        if self._cluster is not None:
            if (
                unlike > 4
                and cluster is not clusters.dominant
                and cluster.dominant_beats < LONG_DOMINANT
            ):
                self.points += self._ventricular(beat, cluster, unlike, sharpness)
            if self.points > 0:
                label = "V"
            elif rr_ms and timing < 100 and self._premature(beat, rr_ms, 100 - timing, unlike):
                label = "S"

        # A broad or fast run must last minutes, not seconds, to be taken for the normal beat.
        suspect = unlike > 20 and (sharpness < 80 or (rr_ms or 500) < 500)
        slowness = 8 if suspect and clusters.dominant.dominant_beats > 30 else 1
        if (clusters.count(cluster, slowness) and unlike > 20) or self._cluster is None:
            label, unlike = "N", 0
            normal.restart(now)
            if rr_ms:
                clock.sinus_ms = rr_ms
        elif label != "V" and (cluster is clusters.dominant or unlike < 8):
            normal.learn(label == "N", now)
        self._note(label, rr_ms, now)
        self._cluster = cluster
        return self._in_between(beat, timing, unlike, sharpness) if label == "N" else label

    def _ventricular(self, beat: Candidate, cluster: Cluster, unlike: int, sharpness: int) -> int:
        """Return points for each sign that a beat of another shape began in the ventricles."""
        normal = self.normal
        whole, p_wave, cluster_p = normal.whole, normal.p_wave, cluster.p_wave >> 4
        # Its QRS and its T wave differ from the normal ones, which are themselves steady.
        points = 10 * ramp(unlike, 5, 25) + 10 * ramp(normal.qrs.usual, 82, 96)
        points += 15 * ramp(whole.usual - whole.now, 10, 70)
        points += 15 * ramp(whole.usual - normal.whole_likeness, 5, 45)
        # It is broad: blunt in itself, as a cluster, and beside the normal beat.
        points += 12 * ramp(normal.sharpness.now, 42, 25) + 10 * ramp(cluster.sharpness, 576, 288)
        points += ramp(unlike, 10, 50) * ramp(sharpness, 90, 60) // 4
        # No sinus P wave leads to it.
        points += 10 * ramp(p_wave.usual - p_wave.now, 20, 80) + 15 * ramp(cluster_p, 90, 30)
        points += 8 * ramp(p_wave.usual - cluster_p, 0, 60)
        # Its cluster comes early and is followed by a pause.
        points += 25 * ramp(cluster.timing >> 4, 105, 80) + 17 * ramp(cluster.pause >> 4, 97, 121)
        # An aberrant atrial beat, by contrast, tends to be very early and small.
        points += 10 * ramp(cluster.timing >> 4, 35, 55)
        points += 25 * ramp(100 * beat.span_uv // (normal.span_uv.usual + 1), 40, 85)
        # Noise is not what made it look different.
        points += 10 * ramp(beat.noise_points, 40, 5) + 8 * ramp(
            100 * beat.background // beat.slope, 30, 10
        )
        points += 8 * ramp(ramp(cluster.members, 4, 1) * beat.noise_points // 100, 25, 0)
        # It continues a run.
        if self._label == "V":
            points += 2700 if cluster is self._cluster and sharpness < 80 else 1200
        return points // 100

    def _premature(self, beat: Candidate, rr_ms: int, early: int, unlike: int) -> bool:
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
        needed = 2230 + 35 * chaos + 30 * beat.noise_points + 10 * ramp(unlike, 10, 40)
        needed += 10 * ramp(p_wave.now, 75, 95)  # the sinus P wave is there
        needed -= ramp(p_wave.usual - p_wave.now, 15, 50) * ramp(p_wave.usual, 50, 80) // 10
        needed -= 6 * ramp(unsteady, 4, 1) + (500 if self._label == "S" else 0)
        return 100 * early > needed

    def _in_between(self, beat: Candidate, timing: int, unlike: int, sharpness: int) -> str:
        """Tell fusion and unreadable beats from normal ones."""
        if beat.noise_points >= _UNREADABLE_NOISE_POINTS and self.normal.qrs.now < 40:
            return "Q"
        # A fusion beat is about on time and follows its P wave, but is half way to ventricular.
        halfway = unlike > 12 and sharpness < 88 and beat.noise_points < 10
        return "F" if halfway and self.normal.p_wave.now > 60 and 85 <= timing <= 105 else "N"

    def _note(self, label: str, rr_ms: int | None, now: int) -> None:
        normal = self.normal
        if label != "V":
            normal.keep_p_wave(self._label != "V", now)
        if rr_ms:
            sinus_p = 80 < normal.p_wave.now > normal.p_wave.usual - 5
            self.clock.add(rr_ms, self._label, label, sinus_p)
        self._label = label
