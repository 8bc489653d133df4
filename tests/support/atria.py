"""Signals in which the atria and the ventricles each keep their own time."""

import numpy as np

from .signals import bells, noise


def heart(t, p_s, qrs_s, p_uv=120):
    """P waves, and complexes with T waves, that peak at the given times; and 5 µV of noise."""
    waves = (-28, -100, 30), (0, 1000, 56), (32, -250, 36), (260, 280, 220)
    complexes = sum(bells(t, np.add(qrs_s, at / 1000), uv, ms) for at, uv, ms in waves)
    return complexes + bells(t, p_s, p_uv, 100) + noise(t, 5)


def two_to_one(t, p_uv=120):
    """Return 2:1 block, and the times of its P waves."""
    p_s = np.arange(0.4, t[-1] - 0.3, 0.81)
    return heart(t, p_s, p_s[::2] + 0.17, p_uv), p_s
