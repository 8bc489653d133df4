"""The same patient as another electrode, amplifier, body or day might have shown them."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.random import Generator
from scipy import signal

from ..sim.chips.ad8232 import through_ad8232
from .example import Example, Floats, Stretch

NOISE_HZ = 360  # of the noise stress database
_RATES_HZ = (200, 250, 250, 250, 360, 500)


def log_uniform(random: Generator, low: float, high: float) -> float:
    """Return a number between two, each doubling being as likely as the next."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def excerpt(example: Example, start_s: float, length_s: float) -> Example:
    """Return a stretch, which begins wherever it happens to: inside a beat too."""
    first = round(start_s * example.rate_hz)
    start_s = first / example.rate_hz
    frames_mv = example.frames_mv[first : first + round(length_s * example.rate_hz)]
    low, high = np.searchsorted(example.beats_s, [start_s, start_s + length_s])
    unjudged_s = [(start - start_s, end - start_s) for start, end in example.unjudged_s]
    return Example(
        frames_mv, example.rate_hz, example.beats_s[low:high] - start_s, example.labels[low:high],
        [*unjudged_s, (0, 0.06)],
        [Stretch(name, start - start_s, end - start_s) for name, start, end in example.stretches],
    )  # fmt: skip


def played(example: Example, rate_hz: int, speed: float = 1) -> Example:
    """Return it at another sampling rate, and `speed` times as fast."""
    ratio = Fraction(rate_hz / example.rate_hz / speed).limit_denominator(40)
    frames_mv = signal.resample_poly(example.frames_mv, *ratio.as_integer_ratio(), padtype="edge")
    stretch = float(ratio) * example.rate_hz / rate_hz
    unjudged_s = [(start * stretch, end * stretch) for start, end in example.unjudged_s]
    stretches = [
        Stretch(name, start * stretch, end * stretch) for name, start, end in example.stretches
    ]
    return Example(
        frames_mv, rate_hz, example.beats_s * stretch, example.labels, unjudged_s, stretches
    )


def qrs_spans_mv(example: Example) -> Floats:
    """Return the median height of the complexes in each lead; 1 mV if there are none."""
    reach = example.rate_hz // 16
    peaks = np.rint(example.beats_s[:200] * example.rate_hz).astype(int)
    if not len(peaks):
        return np.ones(example.leads)
    places = np.clip(peaks[:, None] + np.arange(-reach, reach), 0, len(example.frames_mv) - 1)
    return np.median(np.ptp(example.frames_mv[places], axis=1), axis=0)


def noise_like(example: Example, noises: list[Floats], random: Generator) -> Floats:
    """Return a stretch of recorded noise for each lead, with an RMS of 1 above 1 Hz."""
    frames, rate_hz = len(example.frames_mv), example.rate_hz
    needed = frames * NOISE_HZ // rate_hz + 2
    leads = []
    for _ in range(example.leads):
        source = noises[random.integers(len(noises))]
        first = random.integers(len(source) - needed)
        stretch = source[first : first + needed] * random.choice([-1, 1])
        leads.append(signal.resample_poly(stretch - stretch[0], rate_hz, NOISE_HZ)[:frames])
    return np.column_stack(leads)


def in_spells(frames: int, rate_hz: int, random: Generator, longest_s: float) -> Floats:
    """Return a column that goes from 0 to 1 and back, smoothly, at random times."""
    lengths = np.exp(random.uniform(0, np.log(longest_s), frames // rate_hz + 2)) * rate_hz
    on = (np.searchsorted(np.cumsum(lengths), np.arange(frames)) + random.integers(2)) % 2
    return signal.lfilter([5 / rate_hz], [1, 5 / rate_hz - 1], on)[:, None]


def noisy(example: Example, noises: list[Floats], random: Generator) -> Example:
    """Add recorded noise in spells. At the most it is about as loud as NSTDB's 0 dB."""
    loudness = [random.uniform(0.1, 0.8) ** 2 for _ in range(example.leads)]
    noise_mv = noise_like(example, noises, random) * qrs_spans_mv(example) * loudness
    spells = in_spells(len(noise_mv), example.rate_hz, random, 200)
    return replace(example, frames_mv=example.frames_mv + noise_mv * spells)


def fading(example: Example, random: Generator) -> Example:
    """Let one lead shrink in spells. If there is another, the first may drop out altogether."""
    frames_mv = example.frames_mv - np.median(example.frames_mv, axis=0)
    left = random.uniform(0, 0.1) if example.leads > 1 else random.uniform(0.2, 0.5)
    if example.leads == 1:
        frames_mv *= max(1, 0.25 / (left * qrs_spans_mv(example)[0] + 0.01))
    spells = in_spells(len(frames_mv), example.rate_hz, random, 30)[:, 0]
    frames_mv[:, random.integers(example.leads)] *= 1 - (1 - left) * spells
    return replace(example, frames_mv=frames_mv)


def with_garbage(example: Example, random: Generator) -> Example:
    """Add a few seconds of huge steps and spikes, as when a device is put on or switched on."""
    rate_hz, frames_mv = example.rate_hz, example.frames_mv.copy()
    length_s = random.uniform(0.1, 4)
    start_s = random.choice([0, random.uniform(0, len(frames_mv) / rate_hz / 2)])
    times_s = np.arange(len(frames_mv))[:, None] / rate_hz
    for at_s in start_s + random.uniform(0, length_s, random.integers(1, 8)):
        since_s = np.maximum(times_s - at_s, 0)
        pulse = np.exp(-since_s / log_uniform(random, 0.02, 1)) - np.exp(-since_s / 0.01)
        frames_mv += pulse * random.choice([-1, 1]) * log_uniform(random, 2, 40)
    unjudged_s = [*example.unjudged_s, (start_s, start_s + length_s + 0.5)]
    return replace(example, frames_mv=frames_mv, unjudged_s=unjudged_s)


def varied(example: Example, noises: list[Floats], random: Generator) -> Example:
    """Apply a random choice of all the variations."""
    speed = log_uniform(random, 0.75, 1.8) if random.random() < 0.4 else 1
    example = played(example, int(random.choice(_RATES_HZ)), speed)
    gains = [random.choice([-1, 1]) * log_uniform(random, 0.4, 2.5) for _ in range(example.leads)]
    least = np.minimum(1, 0.25 / (qrs_spans_mv(example) + 0.01))  # beats must stay visible
    gains = np.sign(gains) * np.maximum(np.abs(gains), least)
    faint = random.random() < 0.06
    if faint:
        gains = np.minimum(1, random.uniform(0.1, 0.25) / (qrs_spans_mv(example) + 0.01))
    example = replace(example, frames_mv=example.frames_mv * gains)
    if not faint and random.random() < 0.2:
        example = fading(example, random)
    if random.random() < 0.6:
        example = noisy(example, noises, random)
    if random.random() < 0.15:
        example = with_garbage(example, random)
    if random.random() < 0.2:
        example = replace(example, frames_mv=through_ad8232(example.frames_mv, example.rate_hz))
    return example
