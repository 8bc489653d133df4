"""Test signals in µV, built with NumPy and owing nothing to the firmware's generator."""

import numpy as np


def clock(seconds, rate_hz):
    return np.arange(round(seconds * rate_hz)) / rate_hz


def beat_times(bpm, end_s, start_s=0.5):
    """Even beats that leave room for the last QRS before `end_s`."""
    return np.arange(start_s, end_s - 0.2, 60 / bpm)


def triangles(t, peaks_s, height_uv=1000, width_ms=80):
    """The triangular QRS of monitor standards."""
    return _waves(t, peaks_s, width_ms, lambda x: height_uv * (1 - np.abs(x)))


def humps(t, peaks_s, height_uv, width_ms):
    """Half sines: the T wave of the same standards."""
    return _waves(t, peaks_s, width_ms, lambda x: height_uv * np.cos(x * np.pi / 2))


def bells(t, peaks_s, height_uv, width_ms):
    """Raised cosines, which have no corners."""
    return _waves(t, peaks_s, width_ms, lambda x: height_uv * np.cos(x * np.pi / 2) ** 2)


def pulses(t, peaks_s, height_uv, width_ms):
    return _waves(t, peaks_s, width_ms, lambda x: height_uv)


def noise(t, rms_uv, seed=0):
    return np.random.default_rng(seed).normal(0, rms_uv, len(t))


def sine(t, hz, peak_uv):
    return peak_uv * np.sin(2 * np.pi * hz * t)


def ecg(t, peaks_s):
    """1 mV QRS of 80 ms, a 0.25 mV T wave that moves in at high rates, and 5 µV of noise."""
    scale = min(1, np.sqrt(np.diff(peaks_s).min(initial=1)))
    t_waves = humps(t, np.asarray(peaks_s) + 0.25 * scale, 250, 160 * scale)
    return triangles(t, peaks_s) + t_waves + noise(t, 5)


def sinus_beats(t, peaks_s):
    """P, Q, R, S and T waves of a healthy adult's sizes, and 5 µV of noise."""
    waves = (-160, 120, 100), (-28, -100, 30), (0, 1000, 56), (32, -250, 36), (260, 280, 220)
    return sum(bells(t, np.add(peaks_s, at / 1000), uv, ms) for at, uv, ms in waves) + noise(t, 5)


def fibrillation(t, peak_uv):
    """Waves of about 5 Hz whose rate and size wander."""
    phase = 2 * np.pi * 5 * t + sine(t, 0.37, 2) + sine(t, 0.9, 0.8)
    return peak_uv * (0.75 + sine(t, 0.6, 0.25)) * np.sin(phase) + noise(t, 5)


def pops(t, peaks_s, heights_uv, decay_ms):
    """Leaps that die away, as a loose electrode makes."""
    signal = np.zeros(len(t))
    for peak, height_uv in zip(peaks_s, np.resize(heights_uv, len(peaks_s)), strict=True):
        after = slice(*np.searchsorted(t, [peak, peak + decay_ms / 100]))
        signal[after] += height_uv * np.exp((peak - t[after]) * 1000 / decay_ms)
    return signal


def _waves(t, peaks_s, width_ms, shape):
    signal = np.zeros(len(t))
    half_s = width_ms / 2000
    for peak in peaks_s:
        inside = slice(*np.searchsorted(t, [peak - half_s, peak + half_s]))
        signal[inside] += shape((t[inside] - peak) / half_s)
    return signal
