"""Which alarms the reference annotations contradict."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from ambeat_core.settings import Settings

from ..analysis import Episode
from ..databases.reference import Reference

_MARGIN_S = 1


class _Truth(NamedTuple):
    """What the reference holds during an episode."""

    rhythms: set[str]
    labels: str  # with fusion beats as V
    times_s: list[float]  # with the beat before and the beat after
    minute_labels: str  # from a minute before

    def has(self, *rhythms: str) -> bool:
        return not self.rhythms.isdisjoint(rhythms)

    def longest_ms(self) -> float:
        return 0 if self.has("VFL") else 1000 * np.diff(self.times_s).max(initial=0)

    def rates_bpm(self, intervals: int) -> list[int]:
        spans = zip(self.times_s, self.times_s[intervals:], strict=False)
        return [round(60 * intervals / (last - first)) for first, last in spans]


# What the reference must hold for an alarm to stand. It says nothing on the kinds not listed.
_SUPPORT: dict[str, Callable[[_Truth, Settings], bool]] = {
    "vf": lambda t, s: t.has("VFL", "VF"),
    "vt": lambda t, s: t.has("VT", "VFL", "VF"),
    "asystole": lambda t, s: t.longest_ms() >= s.asystole_ms,
    "pause": lambda t, s: t.longest_ms() >= s.pause_ms,
    "brady": lambda t, s: not t.has("VFL") and any(bpm < s.brady_bpm for bpm in t.rates_bpm(4)),
    "tachy": lambda t, s: t.has("VFL") or any(bpm > s.tachy_bpm for bpm in t.rates_bpm(8)),
    "svt": lambda t, s: t.has("SVTA", "AFL", "AFIB") or "SSS" in t.labels,
    "flutter": lambda t, s: t.has("AFL"),
    "af": lambda t, s: t.has("AFIB", "AFL"),
    "mobitz_1": lambda t, s: t.has("BII"),
    "mobitz_2": lambda t, s: t.has("BII"),
    "av_block_3": lambda t, s: t.has("B3"),
    "frequent_pvc": lambda t, s: t.minute_labels.count("V") > s.pvc_per_minute,
    "bigeminy": lambda t, s: t.has("B") or "VNVNV" in t.labels.replace("S", "N"),
    "trigeminy": lambda t, s: t.has("T") or "VNNVNNV" in t.labels.replace("S", "N"),
    "couplet": lambda t, s: t.has("VFL") or "VV" in t.labels,
    "v_run": lambda t, s: t.has("VFL") or "VVV" in t.labels,
    "r_on_t": lambda t, s: t.has("VFL") or "V" in t.labels,
}
JUDGED_KINDS = tuple(_SUPPORT)


def contradicted(episode: Episode, reference: Reference, fs: float, settings: Settings) -> bool:
    """Say whether nothing in the reference, within a second of the episode, bears it out."""
    start, end = (episode.start_s - _MARGIN_S) * fs, (episode.end_s + _MARGIN_S) * fs
    beats = reference.beats
    minute, first = (
        bisect_left(beats, at, key=lambda b: b.sample) for at in (start - 60 * fs, start)
    )
    last = bisect_right(beats, end, key=lambda beat: beat.sample)
    labels = "".join(beat.label for beat in beats[minute:last]).replace("F", "V")
    truth = _Truth(
        {span.label for span in reference.rhythms if span.start < end and span.end > start},
        labels[first - minute :],
        [beat.sample / fs for beat in beats[max(first - 1, 0) : last + 1]],
        labels,
    )
    return episode.kind in _SUPPORT and not _SUPPORT[episode.kind](truth, settings)
