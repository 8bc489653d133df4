"""The second pass beside the device, and what relabelling its families could make of it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...analysis import Analysis
from ...databases.reference import BeatMark
from ..runner import Trial
from ..scoring import Pairing, gross
from ..tables import markdown, percent, score_of
from .classes import RUN_HEADS, class_table, pacing_table, run_rows
from .corpus import analyze_all, database, mitdb, nstdb, pair_all

_DEVICE, _REVISED = Trial(channel=(0, 1)), Trial(channel=(0, 1), second_pass=True)
_NO_BEAT = ""


def run(data: Path, jobs: int) -> str:
    """Return the figures for the classes, for runs, for finding beats, and for pacing."""
    sets = {"SVDB": database(data, "svdb"), "MIT-BIH": mitdb(data, "unpaced"), "NSTDB": nstdb(data)}
    scores, runs, beats = {}, [], []
    for name, records in sets.items():
        rates_hz = {each: found.fs for each, found in analyze_all(records, _DEVICE, jobs).items()}
        for stage, paired in stages(records, jobs).items():
            if name != "NSTDB" and stage != "by families":
                runs += [[f"{name}, {stage}", *row] for row in run_rows(paired, rates_hz)]
            scores[f"{name}, {stage}"] = {each: score_of(paired[each]) for each in paired}
            found = gross(pairing.counts() for pairing in paired.values())
            figures = percent(found.sensitivity), percent(found.predictivity)
            beats.append([f"{name}, {stage}", found.missed, found.false, *figures])
    pacing = {
        "MIT-BIH, paced": pair_all(mitdb(data, "paced"), _REVISED, jobs),
        "MIT-BIH, unpaced": pair_all(sets["MIT-BIH"], _REVISED, jobs),
    }
    finding = markdown(["Beats", "Missed", "False", "Se %", "+P %"], beats)
    return "\n\n".join(
        [
            class_table(scores),
            markdown(["Beats of", *RUN_HEADS], runs),
            finding,
            pacing_table(pacing),
        ]
    )


def stages(records: Sequence[Path], jobs: int) -> Mapping[str, Mapping[str, Pairing]]:
    """Return each record's pairing after the device, the second pass, and the relabelling."""
    revised, found = pair_all(records, _REVISED, jobs), analyze_all(records, _REVISED, jobs)
    return {
        "device": pair_all(records, _DEVICE, jobs),
        "second pass": revised,
        "by families": {name: by_families(revised[name], found[name]) for name in revised},
    }


def by_families(pairing: Pairing, analysis: Analysis) -> Pairing:
    """Give each family its commonest true class, or delete it if most of it is no beat."""
    family_of = {beat.sample: beat.family for beat in analysis.beats}
    votes: dict[int | None, Counter[str]] = defaultdict(Counter)
    truths = [(true.label, found) for true, found in pairing.pairs]
    for label, found in truths + [(_NO_BEAT, found) for found in pairing.false]:
        votes[family_of[found.sample]][label] += 1
    labels = {family: counts.most_common(1)[0][0] for family, counts in votes.items()}

    def relabelled(mark: BeatMark) -> BeatMark:
        return BeatMark(mark.sample, labels[family_of[mark.sample]])

    pairs = [(true, relabelled(found)) for true, found in pairing.pairs]
    return Pairing(
        [(true, found) for true, found in pairs if found.label != _NO_BEAT],
        pairing.missed + [true for true, found in pairs if found.label == _NO_BEAT],
        [found for found in map(relabelled, pairing.false) if found.label != _NO_BEAT],
    )
