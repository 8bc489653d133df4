"""The stages of Hayes's classifier on one recording."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ..formats import Recording
from ..lab.af_svm.bands import RATE_HZ, bands, first_lead, morphological
from ..lab.af_svm.detect import ENERGIES
from ..lab.af_svm.trained import Call

_SHOWN_S = 8
_COLOURS = {"nsr": "#0369a1", "af": "#c1121f", "other": "#999999", "conflict": "#e0a100"}


def stages(recording: Recording, calls: Sequence[Call], energy: str, morphology: bool) -> Figure:
    """Draw conditioning and detection from the first classified beat, then every beat's call."""
    times_s = np.array([call.sample for call in calls]) / recording.fs
    beat = next(index for index, call in enumerate(calls) if call.rhythm)
    first = round(RATE_HZ * times_s[beat - 1 : beat + 1].mean())  # a cut through R would ring
    signal_mv = first_lead(recording)[0][first : first + _SHOWN_S * RATE_HZ]
    signal_mv = signal_mv[np.cumsum(np.isnan(signal_mv)) == 0]
    shown_s = (first + np.arange(len(signal_mv))) / RATE_HZ
    levelled_mv = morphological(signal_mv)

    figure = Figure(figsize=(10, 9), layout="constrained")
    figure.suptitle(recording.source, parse_math=False)
    trace, power, intervals, scores = figure.subplots(4)
    trace.plot(shown_s, signal_mv, color="#999999", linewidth=0.8, label="input")
    trace.plot(shown_s, levelled_mv, linewidth=0.8, label="morphological")
    trace.plot(shown_s, bands(signal_mv), linewidth=0.8, label="wavelet")
    trace.set(ylabel="ECG, mV")
    power.plot(shown_s, ENERGIES[energy](levelled_mv if morphology else signal_mv), "k", lw=0.8)
    for time_s in times_s[(shown_s[0] <= times_s) & (times_s <= shown_s[-1])]:
        power.axvline(time_s, color="#0369a1", linestyle=":")
    power.set(ylabel=f"{energy.capitalize()} energy, mV²", xlabel="Time, s (dotted: R peaks)")
    rr_ms = 1000 * np.diff(times_s, prepend=np.nan)
    af_scores = np.array([call.af_score for call in calls], float)
    for rhythm, colour in _COLOURS.items():
        chosen = np.array([call.rhythm == rhythm for call in calls])
        intervals.plot(times_s[chosen], rr_ms[chosen], ".", color=colour, ms=3, label=rhythm)
        scores.plot(times_s[chosen], af_scores[chosen], ".", color=colour, ms=3)
    intervals.set(ylabel="RR, ms")
    scores.axhline(0, color="k", linewidth=0.8)
    scores.set(ylabel="AF score", xlabel="Time, s")
    for axes in (trace, intervals):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, markerscale=3)
    return figure
