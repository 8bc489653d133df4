"""What wearing a recorder does to a clean example: noise, filters, gain and rails."""

from pathlib import Path

import numpy as np
import wfdb
from ambeat_core.atria.inputs import INPUT_HZ
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage, signal

from ...databases.networks_fit import FITTED_NOISE_S
from ...holter.second_pass.atria.inputs import Floats, shown
from ...holter.second_pass.atria.outputs import AF, FLUTTER, NOISE, QRS, P
from ..variations import NOISE_HZ, log_uniform
from .examples import LENGTH, UNKNOWN, Clean

# Of the noise's RMS above 2 Hz, against the height of the complexes.
_READABLE = 0.085
_UNREADABLE = 0.15
_PLACES = np.arange(LENGTH)
_ABOVE_2_HZ = signal.butter(2, 2, "high", fs=INPUT_HZ)
_HIGH_PASSES = [
    signal.butter(order, corner_hz, "high", fs=INPUT_HZ)
    for order, corner_hz in ((1, 0.15), (1, 0.3), (1, 0.5), (1, 0.7), (1, 1), (2, 0.45), (2, 0.7))
]


class Wear:
    """Spoils examples at random."""

    def __init__(self, data: Path, random: Generator) -> None:
        self._random = random
        self._noises = {}
        for name in ("bw", "em", "ma"):
            read = wfdb.rdrecord(str(data / "nstdb" / name), sampto=FITTED_NOISE_S * NOISE_HZ)
            frames = np.asarray(read.p_signal)
            speeds = (
                signal.resample_poly(frames - frames.mean(axis=0), rate_hz, NOISE_HZ).T.ravel()
                for rate_hz in (70, INPUT_HZ, 130)
            )
            noise = np.concatenate(list(speeds))
            felt = noise if name == "bw" else signal.lfilter(*_ABOVE_2_HZ, noise)
            self._noises[name] = noise / np.std(felt)
        white = random.normal(size=200_000)
        self._noises["white"] = white
        self._noises["pink"] = signal.lfilter([0.6], [1, -0.8], white)

    def worn(self, clean: Clean) -> tuple[NDArray[np.uint8], Floats]:
        """Return what the networks are shown, and the truths."""
        random, truths = self._random, clean.truths.astype(np.float32)
        noise = self._noise("white", 0.0005, 0.008)
        for name, share, low, high in (
            ("bw", 0.6, 0.01, 0.4), ("ma", 0.5, 0.003, 0.05), ("em", 0.3, 0.003, 0.05),
            ("white", 0.15, 0.005, 0.04), ("pink", 0.15, 0.003, 0.025),
        ):  # fmt: skip
            if random.random() < share:
                noise += self._noise(name, low, high)
        if random.random() < 0.25:
            noise += self._burst()
        power = ndimage.uniform_filter1d(
            np.square(signal.lfilter(*_ABOVE_2_HZ, noise - noise[0])), 80
        )
        loudness = np.sqrt(np.abs(power[::2]))
        lead_mv = clean.lead + noise
        if random.random() < 0.04:
            loudness[self._loosen(lead_mv)[::2]] = 1
        if random.random() < 0.5:
            taps = _HIGH_PASSES[random.integers(len(_HIGH_PASSES))]
            lead_mv = signal.lfilter(*taps, lead_mv - lead_mv[:40].mean())
        blur = random.uniform(-0.05, 0.22)
        lead_mv = np.convolve(np.pad(lead_mv, 1, "edge"), [blur, 1 - 2 * blur, blur], "valid")
        height_mv = log_uniform(random, *((0.4, 2.5) if random.random() < 0.6 else (0.15, 5)))
        lead_mv *= height_mv * (1 if random.random() < 0.65 else -1)
        if random.random() < 0.2:
            rail_mv = max(random.uniform(1.5, 2.5), 0.6 * height_mv)
            railed = ndimage.uniform_filter1d((np.abs(lead_mv) > rail_mv) * 1.0, 60)[::2] > 0.5
            loudness[railed] = 1
            lead_mv = np.clip(lead_mv, -rail_mv, rail_mv)
        truths[NOISE, loudness > _READABLE] = UNKNOWN
        for output, truth in (
            (P, 0),
            (QRS, UNKNOWN),
            (AF, UNKNOWN),
            (FLUTTER, UNKNOWN),
            (NOISE, 1),
        ):
            truths[output, loudness > _UNREADABLE] = truth
        return shown(lead_mv, warm=random.random() < 0.8), truths

    def _noise(self, name: str, low: float, high: float) -> Floats:
        random, noise = self._random, self._noises[name]
        size = log_uniform(random, low, high) * (1 if random.random() < 0.5 else -1)
        return noise[random.integers(len(noise) - LENGTH) :][:LENGTH] * size

    def _loosen(self, lead: Floats) -> NDArray[np.bool_]:
        """Throw a lead from rail to rail for a while, and let it recover. Return where it is lost."""
        random = self._random
        rail, start = log_uniform(random, 1.5, 8), random.integers(-LENGTH // 2, LENGTH - 50)
        stop = max(start, 0) + int(log_uniform(random, 50, LENGTH))
        jumps = random.random(LENGTH) < log_uniform(random, 0.004, 0.04)
        levels = random.normal(0, 2 * rail, LENGTH)[jumps.cumsum() % LENGTH]
        levels = ndimage.gaussian_filter1d(levels, log_uniform(random, 0.3, 10))
        levels += self._noise("em", 0.003, 1) + self._noise("white", 0.001, 0.1)
        loose = (_PLACES >= start) & (_PLACES < stop)
        fading = np.exp(-np.maximum(_PLACES - stop, 0) / log_uniform(random, 10, 150))
        after = (_PLACES >= stop) * fading * levels[min(stop, LENGTH - 1)].clip(-rail, rail)
        lead[:] = np.where(loose, levels.clip(-rail, rail), lead + after)
        return loose

    def _burst(self) -> Floats:
        """Return a spell of loud noise, or of the steps and spikes of a loose electrode."""
        random = self._random
        middle, reach = random.uniform(0, LENGTH), log_uniform(random, 30, LENGTH)
        if random.random() < 0.75:
            names = random.choice(["em", "em", "ma", "ma", "pink", "white"], 2)
            noise = self._noise(names[0], 0.04, 1) + self._noise(names[1], 0.02, 0.3)
            return noise * np.clip((reach - np.abs(_PLACES - middle)) / 20, 0, 1)
        steps, count = np.zeros(LENGTH), random.integers(1, 2 + int(reach) // 20)
        places = (middle + random.uniform(-reach, reach, count)).astype(int) % LENGTH
        steps[places] = random.normal(0, log_uniform(random, 0.1, 8), count)
        pulses = signal.lfilter([1], [1, -np.exp(-1 / log_uniform(random, 2, 150))], steps)
        return ndimage.gaussian_filter1d(pulses, log_uniform(random, 0.3, 4))
