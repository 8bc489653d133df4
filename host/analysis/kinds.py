"""What each kind of finding is called, and which rhythm prevails where several overlap."""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby
from operator import itemgetter

from .results import Episode

NAMES = {
    "vf": "ventricular fibrillation",
    "vt": "ventricular tachycardia",
    "asystole": "asystole",
    "noise": "noise",
    "brady": "bradycardia",
    "tachy": "tachycardia",
    "pause": "pause",
    "sinus": "normal sinus rhythm",
    "sinus_arrhythmia": "sinus arrhythmia",
    "sinus_brady": "sinus bradycardia",
    "sinus_tachy": "sinus tachycardia",
    "paced": "paced rhythm",
    "pac": "premature atrial beat",
    "svt": "supraventricular tachycardia",
    "flutter": "atrial flutter",
    "af": "atrial fibrillation",
    "av_block_1": "first-degree AV block",
    "mobitz_1": "Mobitz I block",
    "mobitz_2": "Mobitz II block",
    "av_block_3": "third-degree AV block",
    "wide_qrs": "wide QRS",
    "st_deviation": "ST deviation",
    "pvc": "premature ventricular beat",
    "frequent_pvc": "frequent ventricular beats",
    "bigeminy": "ventricular bigeminy",
    "trigeminy": "ventricular trigeminy",
    "couplet": "ventricular couplet",
    "v_run": "ventricular run",
    "r_on_t": "R on T",
    "lead_off": "lead off",
    "no_signal": "no signal",
    "gap": "gap in the signal",
}

UNNAMED = "unnamed"

# The kinds that are rhythms, with their WFDB labels. Where two overlap, the earlier prevails.
RHYTHM_LABELS = {
    "vf": "VF",
    "vt": "VT",
    "asystole": "ASYS",
    "noise": "NOISE",
    "v_run": "VRUN",
    "paced": "P",
    "flutter": "AFL",
    "af": "AFIB",
    "svt": "SVTA",
    "av_block_3": "B3",
    "mobitz_2": "BII",
    "mobitz_1": "BII",
    "bigeminy": "B",
    "trigeminy": "T",
    "sinus_brady": "SBR",
    "sinus_tachy": "N",
    "sinus_arrhythmia": "N",
    "sinus": "N",
    UNNAMED: "U",
}


def name_of(kind: str) -> str:
    """Return a kind in plain words."""
    return NAMES.get(kind, kind)


def prevailing(episodes: Iterable[Episode], duration_s: float) -> list[Episode]:
    """Cut a recording into stretches of one rhythm each, which cover it without overlap."""
    edges = [(0.0, UNNAMED, 1)]
    for episode in episodes:
        if episode.kind in RHYTHM_LABELS:
            edges += [(episode.start_s, episode.kind, 1), (episode.end_s, episode.kind, -1)]
    present: Counter[str] = Counter()
    changes: list[tuple[float, str]] = []
    for time_s, together in groupby(sorted(edges), itemgetter(0)):
        for _, kind, step in together:
            present[kind] += step
        kind = next(kind for kind in RHYTHM_LABELS if present[kind] > 0)
        if time_s < duration_s and (not changes or kind != changes[-1][1]):
            changes.append((time_s, kind))
    ends_s = [time_s for time_s, _ in changes[1:]] + [duration_s]
    return [Episode(kind, at_s, end_s) for (at_s, kind), end_s in zip(changes, ends_s, strict=True)]
