"""A patient's own beats, cut out and played in other rhythms.

Few records hold runs of ectopic beats or pacing, and those few would otherwise decide how such
rhythms are judged. Here every patient gets them, at rates from the whole clinical range.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from .example import Example, Floats, Stretch
from .variations import log_uniform, qrs_spans_mv

_BEFORE_S, _AFTER_S = 0.3, 0.48
_P_END_S = -0.06
_SLOWEST_VT_S = 0.5
_ROOM_S = 0.62  # a beat is cut out only if its neighbours are this far away


class Stroke(NamedTuple):
    """One beat to be played."""

    rr_s: float
    label: str
    p_gain: float = 1


def _cuts(example: Example, label: str) -> Floats:
    """Return the beats of one class that stand clear, with both ends brought down to 0."""
    rate_hz, gaps_s = example.rate_hz, np.diff(example.beats_s)
    before, after = round(_BEFORE_S * rate_hz), round(_AFTER_S * rate_hz)
    # A ventricular beat stands on the T wave before it, so its cut starts later.
    start = before - rate_hz // 8 if label == "V" else 0
    clear = (gaps_s[1:] > _ROOM_S) & (gaps_s[:-1] > (0.4 if label == "V" else _ROOM_S))
    chosen = clear & (np.array(list(example.labels[1:-1])) == label)
    peaks = np.rint(example.beats_s[1:-1][chosen] * rate_hz).astype(int)
    peaks = peaks[(peaks >= before) & (peaks < len(example.frames_mv) - after)]
    cuts = example.frames_mv[peaks[:, None] + np.arange(start - before, after)]
    cuts -= np.linspace(cuts[:, :3].mean(axis=1), cuts[:, -3:].mean(axis=1), cuts.shape[1], axis=1)
    return np.pad(cuts, ((0, 0), (start, 0), (0, 0)))


def _alike(cuts: Floats, random: Generator) -> Floats:
    """Return the beats nearest in shape to a random one."""
    distances = np.square(cuts - cuts[random.integers(len(cuts))]).sum(axis=(1, 2))
    return cuts[np.argsort(distances, kind="stable")[: max(1, min(30, len(cuts) // 3))]]


def _script(random: Generator, ventricular: bool) -> Iterator[Stroke]:
    """Yield sinus rhythm that wanders and breathes, broken again and again by one kind of event."""
    pace_s = log_uniform(random, 0.55, 2)
    breathing = random.choice([0.01, 0.03, 0.12]) * random.random()
    events = ["atrial", "atrial", "atrial", "pause", "fibrillation", "effort"]
    event = random.choice(events + ["ventricular", "ventricular", "paced"] * 2 * ventricular)
    longest, calm = random.choice([1, 8, 60]), random.choice([2, 10, 40])
    ratio, p_gain = random.uniform(0.3, 0.85), random.uniform(-1, 0.4)
    phase, tremor = 0.0, random.choice([0.002, 0.012, 0.012])
    while True:
        for _ in range(round(log_uniform(random, 1, calm)) if phase else 8):
            phase += 1.5 * pace_s
            yield Stroke(pace_s * (1 + breathing * np.sin(phase) + random.normal(0, tremor)), "N")
        count = round(log_uniform(random, 1, longest))
        jitter = 1 + random.normal(0, random.uniform(0.008, 0.04), count)
        if event == "atrial":
            yield from (Stroke(max(0.3, ratio * pace_s) * j, "S", p_gain) for j in jitter)
            yield Stroke(pace_s * random.uniform(1, 1.25), "N")
        elif event == "ventricular":
            rr_s = min(0.9 * pace_s, log_uniform(random, 0.27, 0.8))
            yield Stroke(max(0.36, rr_s), "V")
            yield from (Stroke(rr_s * j, "V") for j in jitter[1:])
            yield Stroke(2 * pace_s - rr_s if count == 1 else pace_s * random.uniform(1, 1.5), "N")
        elif event == "paced":
            # At a fixed rate the spike may be too small to see. Following the atria, it must show.
            fixed = longest < 8
            rr_s = min(1.2, pace_s * (1.05 if fixed else random.uniform(0.9, 1.05)))
            for error in random.normal(0, 0.002 if fixed else 0.03, 20 + count):
                yield Stroke(rr_s + error, "p" if fixed else "P")
        elif event == "pause":
            yield Stroke(pace_s * random.uniform(1.6, 3), "N")
        elif event == "fibrillation":
            mean_s, spread = min(pace_s, random.uniform(0.4, 0.9)), random.uniform(0.12, 0.3)
            for rr_s in mean_s * random.lognormal(0, spread, 20 + count):
                yield Stroke(max(0.3, rr_s), "N", 0)
        else:
            goal_s = log_uniform(random, 0.34, 1.1)
            for _ in range(12):
                pace_s += (goal_s - pace_s) / 8
                yield Stroke(pace_s * random.normal(1, 0.012), "N")


def _rhythm_of(stroke: Stroke) -> tuple[str, ...]:
    if stroke.label == "V":
        return ("vt",) if stroke.rr_s < _SLOWEST_VT_S else ()
    return "beating", "organised" if stroke.p_gain else "af"


def _spiked(cuts: Floats, rate_hz: int, least: float, random: Generator) -> Floats:
    """Put a pacing spike where each complex begins, as a recorder's filters might leave it."""
    peak = round(_BEFORE_S * rate_hz)
    times_s = (np.arange(cuts.shape[1]) - peak) / rate_hz + random.uniform(0.04, 0.1)
    times_s = times_s + random.uniform(-0.002, 0.002, (len(cuts), 1))
    spikes = np.exp(-0.5 * np.square(times_s / random.uniform(0.002, 0.005)))
    heights_mv = np.ptp(cuts, axis=1).mean(axis=0) * log_uniform(random, least, 5)
    return cuts + spikes[:, :, None] * heights_mv * random.choice([-1, 1], cuts.shape[2])


def retimed(
    example: Example, length_s: float, random: Generator, script: "Iterator[Stroke] | None" = None
) -> Example | None:
    """Return the example's beats in a scripted or random rhythm, or None if too few of them stand clear."""
    rate_hz, normal, broad = example.rate_hz, _cuts(example, "N"), _cuts(example, "V")
    if len(normal) < 30:
        return None
    first = random.integers(len(normal) - 29)
    beats = dict.fromkeys("NS", normal[first : first + 100])
    if len(broad):
        beats["V"] = _alike(broad, random)
        if random.random() < 0.25:  # as in a lead that lies across the normal beat's axis
            smaller = max(
                log_uniform(random, 0.15, 0.6), 0.2 / (qrs_spans_mv(example).max() + 0.01)
            )
            beats["N"] = beats["S"] = beats["N"] * min(smaller, 1)
        beats["P"] = _spiked(beats["V"], rate_hz, 0.15, random)
        beats["p"] = _spiked(beats["V"], rate_hz, 0.01, random)
    frames_mv = np.zeros((round(length_s * rate_hz), example.leads))
    places_s = np.arange(normal.shape[1])[:, None] / rate_hz - _BEFORE_S
    p_wave = np.clip((_P_END_S - places_s) / 0.02, 0, 1)
    time_s, beats_s, labels, rhythms = 0.0, [], "", []
    for rr_s, label, p_gain in script or _script(random, len(broad) > 0):
        time_s += max(rr_s, 0.25) if beats_s else _BEFORE_S
        if time_s > length_s - 2 * _AFTER_S:
            break
        cut = beats[label][random.integers(len(beats[label]))] * (1 + (p_gain - 1) * p_wave)
        start = round((time_s - _BEFORE_S) * rate_hz)
        frames_mv[start : start + len(cut)] += cut
        beats_s.append(time_s)
        labels += label.upper()
        rhythms.append(_rhythm_of(Stroke(rr_s, label, p_gain)))
    # The cuts bring their own noise, so the time between them gets some too.
    hiss_mv = signal.lfilter([0.5], [1, -0.7], random.normal(0, 1, frames_mv.shape), axis=0)
    frames_mv += hiss_mv * qrs_spans_mv(example) * log_uniform(random, 0.002, 0.015)
    stretches = []
    for names, beats in groupby(range(len(beats_s)), rhythms.__getitem__):
        times_s = [beats_s[beat] for beat in beats]
        stretches += [
            Stretch(name, times_s[0] - _BEFORE_S, times_s[-1] + _BEFORE_S) for name in names
        ]
    return Example(
        frames_mv, rate_hz, np.array(beats_s), labels, [(beats_s[-1] + 0.2, np.inf)], stretches
    )
