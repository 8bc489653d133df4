"""Made-up flutter, fibrillation and noise, to fill the ranges that the few real records leave open."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import signal

from .example import Example, Floats, Stretch
from .retiming import Stroke, retimed
from .synthetic import GENERATED, add_waves, generated, synthetic
from .variations import log_uniform, noise_like, qrs_spans_mv

_LENGTH_S = 30
_NO_P_WAVE = 0.01  # of its size; 0 would stand for fibrillation


def known(example: Example, *names: str) -> Example:
    """Return the example, with these things known of all of it."""
    return replace(example, stretches=[Stretch(name, -np.inf, np.inf) for name in names])


def _wandering_wave(times_s: Floats, hz: float, unrest: float, random: Generator) -> Floats:
    """Return a wave of height 1 whose rate and size wander by `unrest`, from 0 to 1."""

    def sway() -> Floats:
        rates_hz, phases = random.uniform(0.1, 1.2, (3, 1)), random.uniform(0, 7, (3, 1))
        return unrest * np.sin(2 * np.pi * rates_hz * times_s + phases).sum(axis=0)

    phase = 2 * np.pi * hz * times_s + 1.5 * sway()
    overtone = random.uniform(0, 0.4) * np.sin(2 * phase + random.uniform(0, 7))
    return (1 + 0.2 * sway()) * (np.sin(phase) + overtone) / 2


def atrial_waves(example: Example, random: Generator) -> Example | None:
    """Return a patient's complexes under made-up atrial flutter or fibrillation."""
    flutter, cycle_s = random.random() < 0.6, random.uniform(0.17, 0.27)
    ratios = [[2], [2], [3], [4], [4], [2, 3, 4], [2, 4, 4], [3, 4, 5]][random.integers(8)]
    mean_s, spread = random.uniform(0.38, 1.3), random.uniform(0.1, 0.3)

    def script() -> Iterator[Stroke]:
        while True:
            chaos_s = max(0.3, mean_s * random.lognormal(0, spread))
            yield Stroke(cycle_s * random.choice(ratios) if flutter else chaos_s, "N", 0)

    played = retimed(example, _LENGTH_S, random, script())
    if played is None:
        return None
    times_s = np.arange(len(played.frames_mv)) / played.rate_hz
    for lead_mv in played.frames_mv.T:
        if flutter:
            phase = (times_s / cycle_s + random.random()) % 1
            teeth = np.interp(phase, [0, random.uniform(0.5, 0.8), 1], [0, 1, 0])
            lead_mv += teeth * log_uniform(random, 0.1, 0.4) * random.choice([-1, 1])
        else:
            waves = _wandering_wave(times_s, random.uniform(5, 9), 1.5, random)
            lead_mv += waves * log_uniform(random, 0.01, 0.12)
    return known(played, "beating", "flutter" if flutter else "af")


def paroxysms(example: Example, random: Generator) -> Example | None:
    """Return a patient's complexes in spells of fibrillation, sinus rhythm and junctional rhythm.

    Real onsets and ends are few, and without them the fit would rest on the slowest means.
    """

    def script() -> Iterator[Stroke]:
        while True:
            mean_s, spread = random.uniform(0.38, 1), random.uniform(0.12, 0.3)
            for rr_s in mean_s * random.lognormal(0, spread, random.integers(10, 40)):
                yield Stroke(max(0.3, rr_s), "N", 0)
            pace_s, p_gain = log_uniform(random, 0.6, 1.7), random.choice([1, 1, _NO_P_WAVE])
            yield Stroke(pace_s * random.uniform(1, 1.8), "N", p_gain)
            for rr_s in pace_s * random.normal(
                1, random.uniform(0.005, 0.03), random.integers(8, 30)
            ):
                yield Stroke(rr_s, "N", p_gain)

    return retimed(example, 3 * _LENGTH_S, random, script())


def _add_broad_beats(
    lead_mv: Floats, times_s: Floats, bpm: float, size_mv: float, random: Generator
) -> None:
    peaks_s = np.arange(0, _LENGTH_S, 60 / bpm)
    add_waves(lead_mv, times_s, peaks_s, size_mv, random.uniform(140, 200), "hump")
    add_waves(lead_mv, times_s, peaks_s + 0.18, -size_mv * random.uniform(0.2, 0.6), 180, "hump")


def _add_flutter(lead_mv: Floats, times_s: Floats, size_mv: float, random: Generator) -> None:
    """Add narrow beats on flutter waves, which may be as large as the beats."""
    cycle_s = random.uniform(0.17, 0.27)
    peaks_s = np.arange(random.uniform(0, cycle_s), _LENGTH_S, cycle_s * random.integers(2, 5))
    add_waves(lead_mv, times_s, peaks_s, size_mv, random.uniform(55, 95), "triangle")
    teeth = np.interp(times_s / cycle_s % 1, [0, random.uniform(0.2, 0.8), 1], [0, 1, 0])
    lead_mv += teeth * size_mv * log_uniform(random, 0.12, 1) * random.choice([-1, 1])
    lead_mv += random.normal(0, log_uniform(random, 0.002, 0.015), len(times_s))


def without_a_patient(noises: list[Floats], random: Generator) -> Example:
    """Return half a minute of lethal waves or their mimics, noise, a made-up heart or the generator."""
    kind = random.choice(["vf", "vt", "noise", "heart", "heart", "generator", "generator", "mimic"])
    if kind == "heart":
        example = synthetic(noises, random)
        fast = np.any(np.diff(example.beats_s) < 0.55)
        return known(example, *() if fast or not len(example.beats_s) else ("beating", "organised"))
    if kind == "generator":
        rhythm = str(random.choice([*GENERATED, *["vf", "vt", "af", "flutter", "svt"] * 2]))
        names = [rhythm] if rhythm in ("vf", "vt") else ["beating"]
        names += [rhythm if rhythm in ("af", "flutter") else "organised"] * (rhythm != "vf")
        return known(generated(noises, random, rhythm), *names)
    rate_hz = int(random.choice([200, 250, 500]))
    times_s = np.arange(_LENGTH_S * rate_hz) / rate_hz
    example = Example(np.zeros((len(times_s), 1)), rate_hz, np.empty(0), "")
    lead_mv, size_mv = example.frames_mv[:, 0], log_uniform(random, 0.2, 12)
    if kind == "noise":
        rms_mv = log_uniform(random, 0.005, 3)
        white = random.normal(0, 1, len(times_s))
        lead_mv += rms_mv * (
            white if random.random() < 0.7 else noise_like(example, noises, random)[:, 0]
        )
        return known(example, "beating", *["unreadable"] * (rms_mv > 0.2))
    if kind == "vf":
        unrest = random.choice([0, 0.5, 1])
        lead_mv += size_mv * _wandering_wave(times_s, random.uniform(4.2, 8.5), unrest, random)
    elif kind == "mimic" and random.random() < 0.4:
        kind = "beating"
        _add_broad_beats(lead_mv, times_s, random.uniform(70, 122), size_mv, random)
    elif kind == "mimic":
        _add_flutter(lead_mv, times_s, log_uniform(random, 0.5, 3), random)
        return known(example, "beating", "flutter", "readable")
    elif random.random() < 0.6:
        _add_broad_beats(lead_mv, times_s, random.uniform(130, 215), size_mv, random)
    else:  # the same rates and more, but narrow
        kind, peaks_s = "beating", np.arange(0, _LENGTH_S, 60 / random.uniform(130, 305))
        add_waves(lead_mv, times_s, peaks_s, size_mv, random.uniform(50, 90), "triangle")
        pace = np.sqrt(peaks_s[1])
        add_waves(
            lead_mv,
            times_s,
            peaks_s + 0.25 * pace,
            size_mv * random.uniform(0, 0.35),
            160 * pace,
            "hump",
        )
    lead_mv += random.normal(0, log_uniform(random, 0.002, 0.015), len(times_s))
    return known(example, str(kind), "readable")


def graded(example: Example, noises: list[Floats], random: Generator) -> Example:
    """Add white or recorded noise that is either plainly harmless or plainly too loud."""
    loud = random.random() < 0.5
    white = random.random() < 0.4
    noise = (
        random.normal(0, 1, example.frames_mv.shape)
        if white
        else noise_like(example, noises, random)
    )
    loudness = log_uniform(random, 0.6, 2) if loud else log_uniform(random, 0.01, 0.15)
    frames_mv = example.frames_mv + noise * qrs_spans_mv(example) * loudness
    return known(replace(example, frames_mv=frames_mv), "unreadable" if loud else "readable")


def beside_a_bad_lead(example: Example, noises: list[Floats], random: Generator) -> Example:
    """Add a lead of noise or of blunt pops. The first is the only one that shows the heart."""
    frames, rate_hz = len(example.frames_mv), example.rate_hz
    if random.random() < 0.3:
        bad_mv = noise_like(example, noises, random)[:, 0] * log_uniform(random, 0.05, 1)
    else:
        pops = random.random(frames) < log_uniform(random, 0.4, 2) / rate_hz
        bad_mv = pops * random.uniform(0.5, 1, frames) * random.choice([-1, 1], frames)
        for lasts_s in log_uniform(random, 0.03, 0.4), random.uniform(0.004, 0.02):
            bad_mv = signal.lfilter([1], [1, -np.exp(-1 / (lasts_s * rate_hz))], bad_mv)
        bad_mv *= log_uniform(random, 0.5, 4) / (np.abs(bad_mv).max() + 1e-9)
    return replace(example, frames_mv=np.column_stack([example.frames_mv[:, 0], bad_mv]))
