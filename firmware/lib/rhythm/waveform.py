"""What the waveform shows without beats: fibrillation, broad tachycardia, noise and quality."""

from micropython import const

from ..dsp.condition import Conditioner
from ..dsp.fixed import ramp, remember
from ..events import Beat
from ..qrs.candidate import Candidate
from ..qrs.detector import Detector
from .window import WINDOW_S, Window

_BUSY = const(18)  # activity from which a lead has no flat baseline between beats
_LEAST_UV = const(80)  # finer fibrillation is treated as asystole
_BURYING_UV = const(130)  # in 20 ms; a QRS would stand out from anything gentler
_DRIFT_LEAK = const(80)  # what leaks more is drift, not waves
_SLOWEST_MS = const(460)  # 130 bpm; a slower broad rhythm may be bundle-branch block
_NOTHING = const(-100)  # points

# Each finding has a store of evidence. It begins at one level, and ends when the store is empty.
_WAVY_BEGINS = const(70)  # points
_WAVY_FULL = const(200)
_DRAIN = const(25)  # at most, for each tick
_UNSURE_DRAIN = const(3)  # artifact is no proof that fibrillation has ended
_BROAD_BEGINS = const(5)  # ticks
_NOISE_BEGINS = const(3)
_RENAME = const(6)


def _is_narrow(window: Window) -> bool:
    """Complexes that repeat, and whose strokes are far briefer than their cycle."""
    brief = window.half_wave_ms <= 80 and window.cycle_ms >= 200
    return brief and window.mismatch <= 35 and window.leak >= 40


def _fibrillation_points(window: Window) -> int:
    """Return more than 0 for a lead that looks like fibrillation or flutter."""
    if window.leak > _DRIFT_LEAK or min(window.span_uv, window.latest_uv) < _LEAST_UV:
        return _NOTHING
    points = (
        58 * ramp(window.leak, 75, 35)  # like a sine
        + 17 * ramp(window.activity, _BUSY, 32)  # never still
        + 20 * ramp(window.mismatch, 70, 30)  # each wave like the last
        + 25 * ramp(window.roughness, 140, 70)  # smoother than muscle noise
        - 33 * ramp(window.half_wave_ms, 160, 220)  # as slow as body movement
        - 40 * ramp(window.steepness, 50, 80)  # with narrow complexes in it
        - 30 * ramp(window.rest, 36, 50)  # or a baseline between them
        - 40 * ramp(window.span_uv, 200, _LEAST_UV)  # the finer, the clearer it has to be
    )
    return points // 100 - (95 if _is_narrow(window) else 55)


def _is_broad_and_fast(window: Window) -> bool:
    regular = (
        window.mismatch <= 40 and 200 <= window.cycle_ms <= _SLOWEST_MS and not _is_narrow(window)
    )
    return regular and window.steepness <= 62 and window.rest <= 45 and window.latest_uv >= 200


def _fill(store: int, change: int, full: int) -> int:
    return max(0, min(store + change, full))


class Waveform:
    """Judges the last three seconds of every lead. Call `tick` twice a second."""

    def __init__(self, conditioner: Conditioner, detector: Detector) -> None:
        self._rate_hz = conditioner.rate_hz
        self._scanner = detector.scanner
        self._window = Window(conditioner)
        self._ordinary: list[int] = []  # samples of the latest beats of the normal shape
        self._recognised: list[int] = []  # and of the latest beats of any shape seen before
        self._wavy = self._broad = self._noise = 0  # the stores
        self._chaos = 0  # above 0 while the waves are too fast or uneven for tachycardia
        self._is_wavy = self._is_broad = self._resting = False
        self.fibrillation = False  # VF or ventricular flutter
        self.tachycardia = False  # sustained broad fast rhythm, whatever the beat labels say
        self.noisy = False
        self.since = 0  # sample at which the present one of these began
        self.quality = [0] * conditioner.leads  # 0 for a flat or absent lead, 100 for a clean one
        # Of the lead that looks most like fibrillation. The rate is 0 where there are no waves.
        self.rate_bpm = self.span_uv = self.activity = 0

    def add(self, beat: Beat, candidate: Candidate) -> None:
        """Take in a classified beat."""
        if candidate.recognised():
            remember(self._recognised, beat.sample, 2)
            # Flutter can be learnt as the normal beat, but it is both blunt and fast.
            sharp = 100 * candidate.bend >= 22 * candidate.slope
            if (beat.label in "NS" or beat.paced) and (sharp or (beat.rr_ms or 0) > _SLOWEST_MS):
                remember(self._ordinary, beat.sample, 4)

    def tick(self, now: int) -> None:
        """Measure each lead and update the findings."""
        if now < WINDOW_S * self._rate_hz:
            return
        ordinary, window = self._ordinary, self._window
        oldest = now - 4 * self._rate_hz
        for samples in ordinary, self._recognised:
            while samples and samples[0] < oldest:
                samples.pop(0)
        # While ordinary beats keep coming and nothing is suspected, once a second is enough.
        suspected = self._wavy or self._broad or self._noise
        self._resting = len(ordinary) >= 3 and not (suspected or self._resting)
        if self._resting:
            return
        best = _NOTHING - 1
        broad = orderly = clean = False
        present = buried = 0
        for lead in range(len(self.quality)):
            self.quality[lead] = 0
            if not self._scanner.connected(lead):
                continue
            present += 1
            window.measure(lead, now, _BUSY)
            points = _NOTHING
            if window.activity >= _BUSY:
                points = _fibrillation_points(window)
                broad = broad or _is_broad_and_fast(window)
            clean = clean or (
                window.activity <= 14 and window.steepness >= 45 and window.latest_uv > 200
            )
            # Beats that stand clear of the baseline, or waves that repeat, make a readable lead.
            quality = ramp(window.activity, 24, 12)
            if window.leak <= _DRIFT_LEAK:
                quality = max(quality, ramp(min(window.mismatch, window.leak), 55, 25))
            if window.saturated or (quality < 70 and window.steepest_uv >= _BURYING_UV):
                buried += 1
            if not window.saturated:
                self.quality[lead] = min(quality, ramp(window.latest_uv + window.span_uv, 100, 300))
            if points > best:
                best = points
                orderly = window.half_wave_ms >= 180 or window.cycle_ms >= 230 + 3 * window.mismatch
                self.span_uv, self.activity = window.span_uv, window.activity
                self.rate_bpm = 60_000 // window.cycle_ms if window.cycle_ms else 0
        # What comes near to fibrillation is never called noise.
        noise = 0 < present == buried and best < -20 and len(self._recognised) < 2
        if clean and len(ordinary) >= 2:
            best, broad = _NOTHING, False
            self._wavy >>= 1
        if best <= 0 and not (suspected or broad or noise):
            return  # the stores are empty, and stay so
        drain = _UNSURE_DRAIN if (buried or best > -40) and len(ordinary) < 2 else _DRAIN
        points = max(best - 56 * ramp(len(ordinary), 1, 4) // 100, -drain)
        self._decide(points, orderly, broad, noise, now)

    def _decide(self, points: int, orderly: bool, broad: bool, noise: bool, now: int) -> None:
        before = self.fibrillation, self.tachycardia, self.noisy
        self._wavy = _fill(self._wavy, points, _WAVY_FULL)
        self._broad = _fill(self._broad, 1 if broad else -1, _BROAD_BEGINS + 1)
        self._noise = _fill(self._noise, 1 if noise else -1, 2 * _NOISE_BEGINS)
        self._is_wavy = self._wavy >= (1 if self._is_wavy else _WAVY_BEGINS)
        self._is_broad = self._broad >= (1 if self._is_broad else _BROAD_BEGINS)
        if not self._wavy:
            self._chaos = 0
        elif points > 0:
            self._chaos = max(-_RENAME, min(self._chaos + (-1 if orderly else 1), _RENAME))
        # Once the rhythm has a name, it takes some seconds of the other kind to change it.
        needed = 1 - _RENAME if self.fibrillation else _RENAME // 2 if self.tachycardia else 0
        self.fibrillation = self._is_wavy and self._chaos >= needed
        self.tachycardia = (self._is_wavy or self._is_broad) and not self.fibrillation
        lethal = self.fibrillation or self.tachycardia
        self.noisy = not lethal and self._noise >= (1 if self.noisy else _NOISE_BEGINS)
        if before != (self.fibrillation, self.tachycardia, self.noisy):
            # A finding that takes over from another begins now; any other, a window ago.
            self.since = now if True in before else max(0, now - (WINDOW_S + 1) * self._rate_hz)
