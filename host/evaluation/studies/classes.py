"""Beat classes: V and S beats, the whole confusion matrix, and couplets and runs."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from ...databases.records import SUBSETS
from ..runner import Trial
from ..runs import RUN_LENGTHS, run_outcomes
from ..scoring import Pairing
from ..tables import markdown, percent, pooled, score_of, score_table, share
from .corpus import analyze_all, mitdb, nstdb, pair_all, score_all

_CLASSES = "NSVFQ"
_LEADS = {"first lead": Trial(), "both leads": Trial(channel=(0, 1))}


def run(data: Path, jobs: int) -> str:
    """Return the gross figures, then the first lead's confusion matrix and runs on MIT-BIH."""
    unpaced, noisy = mitdb(data, "unpaced"), nstdb(data)
    pairings = {leads: pair_all(unpaced, trial, jobs) for leads, trial in _LEADS.items()}
    gross = {}
    for leads, by_record in pairings.items():
        for subset in ("unpaced", "DS1", "DS2"):
            scores = (score_of(by_record[name]) for name in SUBSETS[subset])
            gross[f"MIT-BIH, {subset}, {leads}"] = pooled(scores)
    in_noise = {leads: score_all(noisy, trial, jobs) for leads, trial in _LEADS.items()}
    for record in noisy:
        for leads, by_name in in_noise.items():
            gross[f"NSTDB {record.name}, {leads}"] = by_name[record.name]
    rates = {name: found.fs for name, found in analyze_all(unpaced, Trial(), jobs).items()}
    first = pairings["first lead"]
    tables = score_table("Records", gross), confusion_table(first.values()), run_table(first, rates)
    return "\n\n".join(tables)


def confusion_table(pairings: Iterable[Pairing]) -> str:
    """Return the beats counted by their true class (rows) and the class they were given."""
    counts: Counter[tuple[str, str]] = Counter()
    for pairing in pairings:
        counts.update((true.label, found.label) for true, found in pairing.pairs)
        counts.update((true.label, "Missed") for true in pairing.missed)
        counts.update(("No beat", found.label) for found in pairing.false)
    columns = [*_CLASSES, "Missed"]
    rows = [[true, *(counts[true, call] for call in columns)] for true in [*_CLASSES, "No beat"]]
    rows[-1][-1] = "-"
    return markdown(["True class, called", *columns], rows)


def run_table(pairings: Mapping[str, Pairing], rates_hz: Mapping[str, float]) -> str:
    """Return the gross figures for couplets and runs. Fusion beats count as ventricular."""
    rows = []
    for title, labels in (("Ventricular", "VF"), ("Supraventricular", "S")):
        outcomes = [run_outcomes(each, rates_hz[name], labels) for name, each in pairings.items()]
        for length in RUN_LENGTHS:
            sides = [[ok for each in outcomes for ok in each[length][side]] for side in (0, 1)]
            shares = [percent(share(sum(side), len(side))) for side in sides]
            rows.append([f"{title} {length}", *map(len, sides), *shares])
    return markdown(["Runs", "True", "Called", "Se %", "+P %"], rows)
