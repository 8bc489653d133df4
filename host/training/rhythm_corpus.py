"""The examples for the rhythm tables, each with the stretches in which something is known.

vf, vt, beating              the ventricles fibrillate, race, or do neither
af, flutter, organised       the atria fibrillate, flutter, or do neither
readable, poor, unreadable   the grade of the signal
"""

import functools
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ..analysis.resample import resampled
from ..databases.labels import bedside_alarms, diagnoses, grades, table_rows
from ..databases.lethal import lethal_rhythms
from ..databases.records import find_records
from ..databases.reference import read_reference
from ..formats import read
from ..formats.channels import Channel
from ..sim.chips.ad8232 import through_ad8232
from .corpus import (
    LONG_DATABASES,
    RATE_HZ,
    Source,
    recorded_noises,
    rhythms,
    seeded,
    whole_record,
    with_leads,
)
from .example import Example, Stretch
from .made_rhythms import (
    atrial_waves,
    beside_a_bad_lead,
    graded,
    known,
    paroxysms,
    without_a_patient,
)
from .variations import excerpt, log_uniform, played, varied

BEAT_TIMES_ONLY = ("afdb", "nsrdb")
_MADE_UP_BATCHES = 40
_BATCH = 40
_MARGIN_S = 15  # around a lethal rhythm, the labels of CUDB and VFDB are not to be trusted
_CINC = {
    "A": ("af", "beating"),
    "N": ("organised", "beating"),
    "O": ("organised", "beating"),
    "~": ("beating", "poor"),
}

_diagnoses = functools.cache(diagnoses)
_grades = functools.cache(grades)
_alarms = functools.cache(bedside_alarms)


@functools.cache
def _cinc_labels(folder: Path) -> dict[str, str]:
    return {name: label for name, label in table_rows(folder / "REFERENCE.csv")}


def rhythm_sources(sources: list[Source]) -> list[Source]:
    """Return the long records among `sources`, and those that only these tables learn from."""
    data = sources[0].data
    names = {
        name: [r.name for r in find_records(data / name)]
        for name in ("cudb", "vfdb", *BEAT_TIMES_ONLY)
    }
    names |= {name: list(_diagnoses(data / name)) for name in ("chapman", "ptbxl")}
    names["cinc2017"] = list(_cinc_labels(data / "cinc2017"))
    names["challenge2015"] = list(_alarms(data / "challenge2015"))
    names["motion"] = list(_grades(data / "motion"))
    names["synthetic"] = [str(number) for number in range(_MADE_UP_BATCHES)]
    found = [source for source in sources if source.database in LONG_DATABASES]
    return found + [Source(data, database, name) for database, own in names.items() for name in own]


def rhythm_examples(source: Source) -> Iterator[Example]:
    """Yield a source's examples."""
    random, folder = seeded(source, 2000), source.data / source.database
    if source.made_up:
        noises = recorded_noises(source.data)
        yield from (without_a_patient(noises, random) for _ in range(_BATCH))
    elif source.database in LONG_DATABASES:
        yield from _of_annotated(source, random)
    elif source.database in ("cudb", "vfdb"):
        yield from _of_lethal(source, random)
    elif source.database == "cinc2017":
        yield known(_signal(source, 0), *_CINC[_cinc_labels(folder)[source.name]])
    elif source.database == "challenge2015":
        yield from _of_bedside(source, *_alarms(folder)[source.name])
    elif source.database == "motion":
        yield from _of_motion(source, random)
    else:
        kinds = _diagnoses(folder)[source.name]
        atria = "flutter" if "flutter" in kinds else "af" if "af" in kinds else "organised"
        both = {"af", "flutter"} <= kinds
        # Flutter shows in the inferior leads and V1, and is rare, so it is taken from all of those.
        others = [2, 5, 6] if atria == "flutter" else [int(random.choice([0, 2, 5, 6, 10]))]
        for lead in [1, *others] * (not both):
            yield known(_signal(source, lead), "beating", atria)


def examples_beside_a_bad_lead(source: Source) -> Iterator[Example]:
    """Yield some onsets of a lethal rhythm in the first lead, with artifact alone in a second."""
    if source.database in ("cudb", "vfdb"):
        random, noises = seeded(source, 2001), recorded_noises(source.data)
        for example in islice(rhythm_examples(source), 1, 4):
            yield beside_a_bad_lead(example, noises, random)


def labelled_atria(record: Path, annotator: str = "atr") -> list[Stretch]:
    """Return what a record's rhythm labels say of the atria."""
    names = {"AFIB": "af", "AFL": "flutter"}
    stretches = read_reference(record, 1000, annotator).rhythms
    return [
        Stretch(names.get(label, "organised"), start / 1000, end / 1000)
        for label, start, end in stretches
    ]


def _signal(source: Source, channel: Channel) -> Example:
    recording = read(source.data / source.database / source.name, channel)
    return Example(np.concatenate(list(resampled(recording, RATE_HZ))), RATE_HZ, np.empty(0), "")


def _of_annotated(source: Source, random: Generator) -> Iterator[Example]:
    whole, noises = whole_record(source), recorded_noises(source.data)
    path, duration_s = source.data / source.database / source.name, len(whole.frames_mv) / RATE_HZ
    stretches = labelled_atria(path) if source.database == "mitdb" else []
    stretches += [Stretch(*each) for each in lethal_rhythms(path, duration_s) if each.kind == "vf"]
    # Ventricular runs are left to the rules on beats.
    runs_s = [
        whole.beats_s[i] for i in range(len(whole.labels)) if whole.labels[i : i + 3] == "VVV"
    ]
    breaks = sorted([(at_s, at_s + 1.5) for at_s in runs_s] + whole.unjudged_s)
    whole = replace(whole, stretches=stretches + _between("beating", breaks))
    if source.database == "mitdb":
        yield with_leads(whole, [0])
    for leads in [0], [0], [1], [0, 1]:
        part = with_leads(excerpt(whole, random.uniform(0, duration_s - 120), 120), leads)
        yield varied(part, noises, random)
        yield graded(excerpt(with_leads(part, [0]), 0, 20), noises, random)
    yield from rhythms(source, draw=0, count=4)
    for leads in [0], [0], [0], [1]:
        if example := atrial_waves(with_leads(whole, leads), random):
            yield example
    for leads in [0], [1]:
        if example := paroxysms(with_leads(whole, leads), random):
            yield example


def _between(name: str, breaks: list[tuple[float, float]]) -> list[Stretch]:
    stretches, start_s = [], 0.0
    for break_start_s, break_end_s in [*breaks, (np.inf, np.inf)]:
        stretches.append(Stretch(name, start_s, break_start_s))
        start_s = max(start_s, break_end_s)
    return stretches


def _of_lethal(source: Source, random: Generator) -> Iterator[Example]:
    whole = _signal(source, None)
    duration_s = len(whole.frames_mv) / RATE_HZ
    lethal = lethal_rhythms(source.data / source.database / source.name, duration_s)
    racing = [Stretch(*each) for each in lethal if each.kind != "asystole"]
    calm = _between("beating", [(s.start_s - _MARGIN_S, s.end_s + _MARGIN_S) for s in racing])
    whole = replace(whole, stretches=racing + calm)
    yield with_leads(whole, [0])
    # The first seconds of an episode decide how soon it is named, so they are shown again and again.
    long_enough = [stretch for stretch in racing if stretch.end_s - stretch.start_s > 6]
    for turn in range(10 if long_enough else 0):
        part = excerpt(whole, max(0, long_enough[turn % len(long_enough)].start_s - 30), 60)
        part = with_leads(part, [[0], [1], [0, 1]][turn % 3] if whole.leads > 1 else [0])
        yield _retouched(replace(part, frames_mv=np.nan_to_num(part.frames_mv)), random)


def _retouched(example: Example, random: Generator) -> Example:
    example = played(example, RATE_HZ, log_uniform(random, 0.88, 1.15))
    frames_mv = example.frames_mv * log_uniform(random, 0.35, 2) * random.choice([-1, 1])
    return replace(
        example,
        frames_mv=through_ad8232(frames_mv, RATE_HZ) if random.random() < 0.3 else frames_mv,
    )


def _of_bedside(source: Source, kind: str, true: bool) -> Iterator[Example]:
    """The bedside alarm sounded at 300 s, within 10 s of what caused it."""
    if kind == "vf" and true:
        stretch = Stretch("vf", 295, 300)
    elif not (kind == "vt" and true):
        stretch = Stretch("beating", 275, 300)
    else:
        return  # when the ventricular beats came is not known
    yield excerpt(replace(_signal(source, None), stretches=[stretch]), 240, 60)


def _of_motion(source: Source, random: Generator) -> Iterator[Example]:
    folder = source.data / source.database
    fs, example = read(folder / source.name).fs, known(_signal(source, 0), "beating", "organised")
    stretches: list[Stretch] = []
    for start, end, grade in _grades(folder)[source.name]:
        name = {3: "poor", 4: "unreadable"}.get(grade, "readable")
        start_s = (
            stretches.pop().start_s if stretches and stretches[-1].name == name else start / fs
        )
        stretches.append(Stretch(name, start_s, end / fs))
    example = replace(example, stretches=[*example.stretches, *stretches])
    yield example
    yield played(
        replace(example, frames_mv=example.frames_mv * log_uniform(random, 0.4, 2)),
        RATE_HZ,
        log_uniform(random, 0.7, 1.2),
    )
