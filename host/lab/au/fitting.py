"""Fitting McSharry's five waves to the usual beat of one lead, and denoising it."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter, uniform_filter1d
from scipy.signal import butter, sosfiltfilt

from ...analysis import analyze
from ...errors import AmbeatError
from ...formats.recording import Recording, Samples
from .kalman import STATES, smooth, track

_FEWEST_BEATS = 5
# Errors close in time are not independent, and a filter that takes them to be is rash. So the
# first pass counts one sample in 40 ms. Later ones count more and doubt their start less, which
# keeps the state near the point about which the model is linearised.
_PASSES = ((0.04, 1), (0.04, 1), (0.02, 1), (0.01, 1), (0.004, 0.5), *[(0.002, 0.1)] * 3)
_LEARNT_S = 120  # the parameters are constant, so more adds time and little else
_R_A = 30  # only the ratios of a matter; this is McSharry's for R
# θ, h and b. The angles' ranges keep the waves in the order that a patient file needs.
_BOUNDS = np.array([
    [-3.0, -0.5, -0.07, 0.08, 0.85, *[-np.inf] * 5, 0.06, 0.03, 0.03, 0.03, 0.1, -np.inf],
    [-0.55, -0.08, 0.07, 0.8, 3.6, *[np.inf] * 5, 0.45, 0.3, 0.4, 0.5, 0.9, np.inf],
])  # fmt: skip


class Fit(NamedTuple):
    """The model of a lead's commonest class of beat. The signals are as long as the input."""

    waves: Samples  # θ, a and b at 60 bpm, for each of P, Q, R, S and T
    bpm: float
    qrs_mv: float  # R's height, as the generator takes it
    beats: int
    prd_percent: float  # the mean beat's distance from the model's
    beat_s: Samples  # time from R, for the next two
    mean_beat_mv: Samples
    model_beat_mv: Samples
    denoised_mv: Samples  # without baseline wander; gaps stay NaN

    def patient_lines(self) -> list[str]:
        """Return the `wave` lines of a patient file."""
        return [
            f"wave {name} {theta:.3f} {a:.3f} {b:.3f}"
            for name, (theta, a, b) in zip("pqrst", self.waves, strict=True)
        ]


def fit(lead_mv: Samples, fs: float) -> Fit:
    """Fit one lead, or raise `AmbeatError` if it has too few beats.

    Beats of other classes are not learnt from, and keep their own shape in the denoised signal.
    """
    seen = np.isfinite(lead_mv)
    beats = analyze(Recording.from_array(lead_mv, fs)).beats
    label = Counter(beat.label for beat in beats).most_common(1)[0][0] if beats else ""
    usual = np.array([beat.label == label for beat in beats], bool)
    samples = np.array([beat.sample for beat in beats], int)
    _require(int(usual.sum()))
    rr_s = float(np.clip(np.median(np.diff(samples)) / fs, 0.2, 2))
    offsets = np.arange(-round(0.4 * rr_s * fs), round(0.6 * rr_s * fs))
    filled = np.interp(np.arange(len(lead_mv)), np.flatnonzero(seen), lead_mv[seen])
    mv = filled - _wander(filled, fs, rr_s)
    peaks = _aligned(mv, fs, samples, usual)
    clock, owner = _clock(len(mv), fs, peaks)
    learnt = seen & usual[owner] & (clock[:, 0] < 2 * rr_s) & (clock[:, 1] > -2 * rr_s)
    learnt &= np.cumsum(learnt) <= _LEARNT_S * fs
    whole = np.rint(peaks[usual]).astype(int)
    whole = whole[(whole + offsets[0] >= 0) & (whole + offsets[-1] < len(mv))]
    whole = whole[learnt[whole] & seen[whole[:, None] + offsets].all(axis=1)]
    _require(len(whole))
    # An early beat of another class is no part of the mean beat.
    offsets = offsets[learnt[whole[:, None] + offsets].any(axis=0)]
    rows = whole[:, None] + offsets

    stretch = slice(int(np.argmax(learnt)), len(mv) - int(np.argmax(learnt[::-1])))
    shown = np.where(learnt, mv, np.nan)[stretch]
    starts = [_guess(np.median(mv[rows], axis=0), offsets / fs, rr_s, b) for b in (0.06, 0.15)]
    fits = [_learn(shown, clock[stretch], fs, start) for start in starts]
    state = min(fits, key=lambda found: found[1])[0]

    model = _drawn(state, clock, fs)
    mean_beat, model_beat = (np.average(x[rows], 0, learnt[rows]) for x in (mv, model))
    prd = 100 * float(np.std(mean_beat - model_beat) / np.std(mean_beat))
    # An unusual beat has no model, and the smoother follows the samples there.
    model *= gaussian_filter1d(usual[owner].astype(float), 0.02 * fs)
    rest = filled - model
    denoised = model + _departure(rest - _wander(rest, fs, rr_s), fs)
    return Fit(
        _waves(state, rr_s), 60 / rr_s, _r_height_mv(state, rr_s), len(whole), prd,
        offsets / fs, mean_beat, model_beat, np.where(seen, denoised, np.nan),
    )  # fmt: skip


def _require(beats: int) -> None:
    if beats < _FEWEST_BEATS:
        raise AmbeatError(
            f"{beats} usable beats are too few to fit; give a lead with {_FEWEST_BEATS} or more"
        )


def _wander(mv: Samples, fs: float, rr_s: float) -> Samples:
    """Return what is slower than the heart. The model's own mean is zero."""
    low_pass = butter(4, min(0.55 / rr_s, 0.6), fs=fs, output="sos")
    return sosfiltfilt(low_pass, mv, padtype="even", padlen=min(len(mv) - 1, round(5 * fs)))


def _aligned(mv: Samples, fs: float, samples: np.ndarray, usual: np.ndarray) -> Samples:
    """Return each R to a fraction of a sample: jitter would widen the fitted QRS."""
    reach = round(0.06 * fs)
    around = np.pad(mv, 2 * reach)[samples[:, None] + np.arange(4 * reach + 1)]
    template = np.median(around[usual], axis=0)[reach:-reach]
    apex = int(np.argmax(np.abs(template - (template[0] + template[-1]) / 2))) - reach
    peaks = samples.astype(float)
    for index in np.flatnonzero(usual):
        likeness = np.correlate(around[index], template - template.mean())
        best = 1 + int(np.argmax(likeness[1:-1]))
        before, top, after = likeness[best - 1 : best + 2]
        between = (after - before) / max(2 * (2 * top - before - after), 1e-12)
        peaks[index] += best - reach + apex + np.clip(between, -0.5, 0.5)
    return np.maximum.accumulate(peaks)


def _clock(length: int, fs: float, peaks: Samples) -> tuple[Samples, np.ndarray]:
    """Return the rows that `track` takes, and the beat to which each sample belongs."""
    intervals = np.diff(peaks)
    usual_s = np.clip(median_filter(intervals, 9, mode="mirror") / fs, 0.2, 2)
    at = np.arange(length)
    edges = np.concatenate([[-1e9], peaks, [1e9 + length]])
    last = np.searchsorted(peaks, at, side="right")
    rr_s = usual_s[np.clip(last - 1, 0, len(usual_s) - 1)]
    clock = np.column_stack([(at - edges[last]) / fs, (at - edges[last + 1]) / fs, rr_s])
    return clock, np.searchsorted(peaks[:-1] + 0.65 * intervals, at)


def _guess(beat_mv: Samples, beat_s: Samples, rr_s: float, qrs_b: float) -> Samples:
    """Put each wave on the median beat's extremum in its range of angles."""
    state = np.zeros(STATES)
    state[10:15] = 0.18, qrs_b, qrs_b, qrs_b, 0.35
    beat_mv = beat_mv - np.median(beat_mv[beat_s < 0])
    sign = np.sign(beat_mv[np.argmin(np.abs(beat_s))])
    for wave, (low, high) in enumerate(_BOUNDS.T[:5]):
        theta = 2 * np.pi * beat_s / rr_s ** (0.75 if wave in (0, 4) else 0.5)
        size = -sign * beat_mv if wave in (1, 3) else np.abs(beat_mv)
        inside = (theta >= max(low, -1.8)) & (theta <= min(high, 2.8))
        best = np.argmax(np.where(inside, size, -np.inf))
        state[wave], state[5 + wave] = np.clip(theta[best], low, high), beat_mv[best]
    return state


def _learn(mv: Samples, clock: Samples, fs: float, state: Samples) -> tuple[Samples, float]:
    """Filter several times, each from the last result; return it and its mean squared error."""
    height = np.abs(state[5:10]).max()
    spread = np.array([0.1, 0.03, 0.02, 0.03, 0.15, *[0.1 * height] * 5, 0.03, *[0.015] * 3, 0.05])
    spread = np.append(spread, 0.1 * height)
    error = float(np.nanvar(mv))
    for apart_s, doubt in _PASSES:
        noise = error * apart_s * fs
        state, predicted = track(mv, clock, 1 / fs, state, doubt * spread, _BOUNDS, noise)
        error = float(np.nanmean((mv - predicted) ** 2))
    return state, error


def _drawn(state: Samples, clock: Samples, fs: float) -> Samples:
    unseen = np.full(len(clock), np.nan)
    return track(unseen, clock, 1 / fs, state, np.zeros(STATES), _BOUNDS, 1.0)[1]


def _departure(rest: Samples, fs: float) -> Samples:
    """Return the part of the model's error that stands out of the noise."""
    noise = max((np.median(np.abs(np.diff(rest))) / 0.6745) ** 2 / 2, 1e-10)
    power = uniform_filter1d(rest**2, max(round(0.04 * fs), 3))
    return smooth(rest, np.maximum(power - noise, 0.05 * noise), np.exp(-1 / (0.04 * fs)), noise)


def _waves(state: Samples, rr_s: float) -> Samples:
    theta, height, b = state[:15].reshape(3, 5)
    a = height / b**2
    a *= min(_R_A / max(abs(a[2]), 1e-9), 999 / np.abs(a).max())
    from_r = theta - theta[2] * np.array([rr_s**-0.25, 1, 1, 1, rr_s**-0.25])
    return np.column_stack([np.maximum.accumulate(from_r), a, b])


def _r_height_mv(state: Samples, rr_s: float) -> float:
    """Return R's distance from the level half a turn away, in a steady rhythm."""
    steps = 512
    since_s = np.arange(40 * steps) % steps * rr_s / steps
    clock = np.column_stack([since_s, since_s - rr_s, np.full(len(since_s), rr_s)])
    turn = _drawn(state, clock, steps / rr_s)[-steps:]
    turn = np.roll(turn, steps // 2 - round(state[2] / rr_s**0.5 / (2 * np.pi) * steps))
    near_r = np.sign(state[7]) * (turn[steps // 2 - 16 : steps // 2 + 17] - turn[0])
    return abs(float(near_r.max()))
