"""When the atria and the ventricles fire, in every rhythm. Times are in seconds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..variations import log_uniform


class Firing(NamedTuple):
    """The onset of a wave, and which of the heart's shapes it has."""

    onset_s: float
    shape: str


class Heart:
    """Each rhythm goes on from `now_s`, the onset of the last cycle, until about `end_s`."""

    def __init__(self, random: Generator, start_s: float, p_s: float) -> None:
        self.random = random
        self.now_s = start_s
        self.atria: list[Firing] = []  # sinus, ectopic or retrograde
        self.ventricles: list[Firing] = []  # usual, wide, other_wide or paced
        self.spikes_s: list[float] = []
        self.waves: list[tuple[str, float, float, float]] = []  # kind, start, end and cycle
        self.p_s = p_s
        self.pp_s = 60 / log_uniform(random, 39, 115)
        self.pr_s = max(random.uniform(0.12, 0.21), p_s)
        if random.random() < 0.15:
            self.pr_s = min(random.uniform(0.2, 0.48), 0.55 * self.pp_s)
        self._sway = log_uniform(random, 0.004, 0.1)
        self._breath = random.uniform(0.8, 2.2), random.uniform(0, 7)

    def between(self, low: float, high: float) -> float:
        """Return a number between two."""
        return low + (high - low) * self.random.random()

    def chance(self, share: float) -> bool:
        """Return True in that share of the calls."""
        return self.random.random() < share

    def step(self, cycle_s: float, sway: float = 1) -> float:
        """Go on by a cycle, which breathing moves a little."""
        breath = np.sin(self._breath[0] * self.now_s + self._breath[1]) + self.between(-0.4, 0.4)
        self.now_s += cycle_s * (1 + sway * self._sway * min(cycle_s, 1) ** 2 * breath)
        return self.now_s

    def beat(self, pr_s: float | None, p: str = "sinus", qrs: str = "usual") -> None:
        """Fire the atria now, and the ventricles `pr_s` later unless that is None."""
        self.atria.append(Firing(self.now_s, p))
        if pr_s is not None:
            self.fire(self.now_s + pr_s, qrs)

    def fire(self, onset_s: float, shape: str = "usual") -> None:
        """Fire the ventricles, unless they are refractory."""
        if not self.ventricles or onset_s > self.ventricles[-1].onset_s + 0.22:
            self.ventricles.append(Firing(onset_s, shape))


def sinus(heart: Heart, end_s: float) -> None:
    """Every P wave is conducted."""
    while heart.now_s + heart.pp_s < end_s:
        heart.step(heart.pp_s)
        heart.beat(heart.pr_s)


def sinus_tachycardia(heart: Heart, end_s: float) -> None:
    """The P wave comes ever nearer to the T wave before it."""
    heart.pp_s = 60 / log_uniform(heart.random, 100, 200)
    heart.pr_s = max(heart.between(0.11, 0.13) + heart.between(0, 0.14) * heart.pp_s, heart.p_s)
    sinus(heart, end_s)


def pauses(heart: Heart, end_s: float) -> None:
    """The sinus node fails now and then, and the junction may escape."""
    while heart.now_s < end_s:
        if heart.chance(0.25):
            heart.step(heart.pp_s * heart.between(1.6, 5))
            if heart.chance(0.4):
                heart.fire(heart.now_s)
                continue
        else:
            heart.step(heart.pp_s)
        heart.beat(heart.pr_s)


def wenckebach(heart: Heart, end_s: float) -> None:
    """PR grows, by less each time, until a P wave is blocked."""
    pp_s = max(min(heart.pp_s, 1.2), 0.55)
    first_s = heart.between(0.15, 0.3)
    last_s = min(first_s + heart.between(0.05, 0.28), 0.52, 0.72 * pp_s)
    usual = int(heart.random.choice([2, 2, 3, 3, 4, 5, 7]))
    while heart.now_s < end_s:
        conducted = max(usual + int(heart.random.integers(-1, 2)), 1)
        for place in range(conducted):
            heart.step(pp_s)
            heart.beat(first_s + (last_s - first_s) * (place / max(conducted - 1, 1)) ** 0.7)
        heart.step(pp_s)
        heart.beat(None)


def second_degree(heart: Heart, end_s: float) -> None:
    """PR is fixed, and P waves are blocked: now and then, every other one, or most."""
    pp_s, count = min(max(heart.pp_s * heart.between(0.8, 1), 0.45), 1.15), 0
    ratio = int(heart.random.choice([0, 0, 2, 2, 2, 2, 3, 4]))
    pr_s, squeeze = heart.pr_s + heart.between(0, 0.08), heart.between(0, 0.06)
    conducted = False
    while heart.now_s < end_s:
        heart.step(pp_s * (1 - squeeze * conducted))  # a PP that holds a beat is the shorter
        count += 1
        conducted = count % ratio == 0 if ratio else heart.chance(0.7)
        heart.beat(pr_s if conducted else None)


def _dissociated(heart: Heart, end_s: float, rr_s: float, shape: str, first_s: float) -> None:
    onset_s = heart.now_s + heart.pr_s + first_s
    while heart.now_s < end_s:
        heart.step(heart.pp_s)
        heart.beat(None)
    while onset_s < heart.now_s:
        heart.fire(onset_s, shape)
        onset_s += rr_s * heart.between(0.99, 1.01)


def complete_block(heart: Heart, end_s: float) -> None:
    """The atria and an escape rhythm each keep their own time."""
    heart.pp_s = min(heart.pp_s, heart.between(0.5, 1.1))
    rr_s = 60 / heart.between(22, 55)
    shape = "wide" if heart.chance(0.5) else "usual"
    _dissociated(heart, end_s, rr_s, shape, rr_s * heart.between(0.7, 1.5))


def standstill(heart: Heart, end_s: float) -> None:
    """P waves go on alone."""
    _dissociated(heart, end_s, 99, "usual", heart.between(4, 25))


def asystole(heart: Heart, end_s: float) -> None:
    """Nothing fires."""
    heart.now_s = max(end_s, heart.now_s)


def _from_below(heart: Heart, end_s: float, rr_s: float, shape: str, rp_s: float | None) -> None:
    heart.now_s += heart.pr_s
    # A focus may warm up or tire, and one in the ventricles may be irregular.
    drift = heart.between(-0.04, 0.06) if heart.chance(0.4) else 0
    unrest = heart.between(0, 0.2 if shape == "wide" else 0.05) if heart.chance(0.4) else 0
    change = 1
    while heart.now_s < end_s:
        change = min(max(change + drift * rr_s, 0.85), 1.4)
        heart.fire(heart.step(rr_s * change * (1 + heart.between(-unrest, unrest)), 0.3), shape)
        if rp_s is not None:
            heart.atria.append(Firing(heart.now_s + rp_s, "retrograde"))
    heart.now_s += heart.between(0, 0.4)


def junctional(heart: Heart, end_s: float) -> None:
    """There is no P wave, a retrograde one, or a sinus one that drifts through the complex."""
    rr_s, kind = 60 / log_uniform(heart.random, 32, 110), heart.random.random()
    if kind < 0.25:
        heart.pp_s = rr_s * heart.between(0.97, 1.07)
        _dissociated(heart, end_s, rr_s, "usual", heart.pp_s - heart.between(0, 0.2))
    else:
        rp_s = heart.between(-0.1, -0.05) if kind < 0.37 else heart.between(0.06, 0.2)
        _from_below(heart, end_s, rr_s, "usual", rp_s if kind < 0.58 else None)


def ventricular(heart: Heart, end_s: float) -> None:
    """Idioventricular rhythm or VT, with dissociated, retrograde or no P waves."""
    rr_s = 60 / (heart.between(110, 250) if heart.chance(0.5) else heart.between(30, 110))
    if heart.chance(0.4):
        _dissociated(heart, end_s, rr_s, "wide", min(rr_s, heart.pp_s * 0.85))
    else:
        rp_s = heart.between(0.13, 0.24) if rr_s > 0.4 and heart.chance(0.3) else None
        _from_below(heart, end_s, rr_s, "wide", rp_s)


def svt(heart: Heart, end_s: float) -> None:
    """Re-entry through the node: the P wave is hidden, or follows the complex."""
    rp_s = heart.between(0.05, 0.14) if heart.chance(0.4) else None
    shape = "wide" if heart.chance(0.08) else "usual"
    _from_below(heart, end_s, 60 / heart.between(125, 230), shape, rp_s)


def ectopic_atrial(heart: Heart, end_s: float) -> None:
    """Another focus leads, slowly or as an atrial tachycardia."""
    pp_s, pr_s = 60 / log_uniform(heart.random, 50, 190), max(heart.between(0.1, 0.19), heart.p_s)
    shape, unrest = str(heart.random.choice(["ectopic", "retrograde"])), heart.between(0, 0.35) ** 2
    while heart.now_s < end_s:
        heart.step(pp_s * (1 + heart.between(-unrest, unrest)))
        heart.beat(pr_s, shape)
    heart.now_s += heart.between(0, 0.4)


def early_atrial(heart: Heart, end_s: float) -> None:
    """Early P waves, which are conducted, conducted with aberration, or blocked."""
    share, blocked = heart.between(0.15, 1), heart.chance(0.35)
    while heart.now_s < end_s:
        heart.step(heart.pp_s)
        heart.beat(heart.pr_s)
        while heart.chance(share):
            early = heart.between(0.35, 0.55) if blocked else heart.between(0.48, 0.8)
            heart.step(max(early * heart.pp_s, heart.pr_s + 0.14))
            p = "ectopic" if heart.chance(0.7) else "retrograde"
            qrs = "wide" if heart.chance(0.1) else "usual"
            heart.beat(None if blocked else heart.pr_s + heart.between(-0.02, 0.05), p, qrs)
            if blocked or heart.chance(0.75):
                heart.now_s += heart.between(0, 0.2) * heart.pp_s
                break


def early_ventricular(heart: Heart, end_s: float) -> None:
    """Single V beats, bigeminy or trigeminy. The sinus node keeps time, or is reset."""
    every, count = int(heart.random.integers(3)), 0
    coupling_s = max(heart.between(0.45, 0.85) * heart.pp_s, 0.32)
    kind = heart.random.random()
    while heart.now_s < end_s:
        heart.step(heart.pp_s)
        heart.beat(heart.pr_s)
        count += 1
        if count % every == 0 if every else heart.chance(0.3):
            onset_s = heart.now_s + heart.pr_s + coupling_s
            heart.fire(onset_s, "wide" if heart.chance(0.85) else "other_wide")
            if kind < 0.25 and onset_s + 0.16 < heart.now_s + heart.pp_s:
                heart.now_s = onset_s + 0.16
                heart.beat(None, "retrograde")
            elif kind < 0.9 or heart.pp_s < coupling_s + 0.45:  # else it is interpolated
                heart.step(heart.pp_s)
                heart.beat(None)


def paced(heart: Heart, end_s: float) -> None:
    """A pacemaker drives the atria, the ventricles or both."""
    kind, rr_s = heart.random.random(), 60 / heart.between(50, 90)
    first_p, first_qrs = len(heart.atria), len(heart.ventricles)
    if kind < 0.3:
        _dissociated(heart, end_s, rr_s, "paced", rr_s)
    pr_s = heart.between(0.14, 0.24)
    while heart.now_s < end_s:
        heart.step(*((heart.pp_s, 1) if kind < 0.6 else (rr_s, 0)))
        heart.beat(pr_s, "sinus" if kind < 0.6 else "ectopic", "paced" if kind < 0.85 else "usual")
    fired = heart.atria[first_p:] + heart.ventricles[first_qrs:]
    heart.spikes_s += [onset_s for onset_s, shape in fired if shape in ("paced", "ectopic")]


def fibrillation(heart: Heart, end_s: float) -> None:
    """The ventricles answer at random, or rarely keep their own time."""
    start_s, rr_s = heart.now_s + heart.pr_s, 60 / log_uniform(heart.random, 42, 185)
    spread = 0.005 if rr_s > 0.85 and heart.chance(0.08) else heart.between(0.09, 0.3)
    wide = heart.between(0, 0.2) if heart.chance(0.25) else 0
    heart.now_s = start_s
    while heart.now_s < end_s:
        heart.now_s += max(rr_s * np.exp(spread * heart.random.normal()), heart.between(0.26, 0.32))
        heart.now_s += heart.between(0.8, 3) if rr_s > 0.7 and heart.chance(0.04) else 0
        heart.fire(heart.now_s, "wide" if heart.chance(wide) else "usual")
    heart.waves.append(("af", start_s, heart.now_s + 0.2, 0))
    heart.now_s += heart.between(0, 0.6)


def flutter(heart: Heart, end_s: float) -> None:
    """Every second, third or fourth wave is conducted, in a fixed or a changing ratio."""
    start_s, cycle_s = heart.now_s + heart.pr_s, 60 / heart.between(200, 340)
    ratios = [(2,), (2,), (3,), (4,), (4,), (2, 4), (2, 3, 4), (2, 2, 2, 3), (3, 4, 5, 6)]
    chosen = ratios[heart.random.integers(len(ratios))]
    heart.now_s = start_s
    while heart.now_s < end_s:
        ratio = chosen[heart.random.integers(len(chosen))]
        heart.now_s += cycle_s * ratio
        late_s = heart.between(0, 0.05) + 0.03 * (ratio == 2) if len(chosen) > 1 else 0
        heart.fire(heart.now_s + late_s + heart.between(0, 0.008))
    heart.waves.append(("flutter", start_s, heart.now_s + 0.2, cycle_s))
    heart.now_s += heart.between(0, 0.6)


def ventricular_fibrillation(heart: Heart, end_s: float) -> None:
    """There are waves, and none of them is a P wave or a beat."""
    heart.waves.append(("vf", heart.now_s + 0.5, end_s, heart.between(0.14, 0.3)))
    heart.now_s = max(end_s, heart.now_s)


# Each rhythm, and how often it is drawn.
RHYTHMS: dict[Callable[[Heart, float], None], float] = {
    sinus: 7, sinus_tachycardia: 6, pauses: 2, wenckebach: 11, second_degree: 10,
    complete_block: 9, standstill: 2.5, asystole: 0.7, junctional: 12, ventricular: 8, svt: 5,
    ectopic_atrial: 6, early_atrial: 7, early_ventricular: 6, paced: 2, fibrillation: 11,
    flutter: 8, ventricular_fibrillation: 0.8,
}  # fmt: skip
