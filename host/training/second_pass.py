"""Fit the second pass's tables, to what the monitor finds with weights that have not seen the patient."""

from collections.abc import Iterable
from types import SimpleNamespace

import numpy as np
from ambeat_core.settings import Settings

from ..formats import Recording
from ..holter.second_pass.features import as_integers
from ..holter.second_pass.revision import FEWEST_BEATS, stretches
from ..holter.tape import record
from .classes import Beats, true_labels
from .corpus import LONG_DATABASES, Source, examples, rhythms, stressed, whole_record, with_leads
from .example import Example
from .tables import Tables
from .trees import Design, Rows, joined
from .workshop import Workshop

_FAIR_SHARE = 150  # as for the device's classes
_PLAIN_KEPT = 10  # one in so many of the plainly normal beats, at that weight
_MADE_UP_BATCHES = 8
# For each table: the labels that say yes, those that say no, and its design.
TASKS = {
    "REVISED_NO_BEAT": ("x", "NSVFQP", Design(80, 0.15, miss_cost=0.4)),  # a lost beat is worse
    "REVISED_VENTRICULAR": ("V", "NSx", Design(200, 0.1)),
    "REVISED_SUPRAVENTRICULAR": ("S", "Nx", Design(150, 0.1, miss_cost=4)),  # as on the device
}


def described(lessons: Iterable[Example], tables: Tables) -> list[tuple[Beats, np.ndarray]]:
    """Return the second pass's features of each stretch, and which beats the device found plain."""
    parts = []
    for example in lessons:
        recording = Recording.from_array(example.frames_mv, example.rate_hz)
        settings = Settings(rate_hz=example.rate_hz, leads=example.leads)
        beats, _, tape = record(recording, settings, SimpleNamespace(**tables), lambda _: None)
        for stretch in (
            stretches(recording, beats, tape.notes) if len(beats) >= FEWEST_BEATS else ()
        ):
            stretch.recover()
            times_s, features = stretch.beats["sample"] / example.rate_hz, stretch.features()
            judged = stretch.own() & example.judged(times_s)
            found = Beats(as_integers(features)[judged], true_labels(example, times_s)[judged])
            plain = (features["v_nats"] < -5) & (features["s_nats"] < -3)
            parts.append((found, plain[judged] & (found.labels == "N")))
    return parts


def _cases(source: Source, tables: Tables) -> dict[str, Rows]:
    """Return a source's rows for each table."""
    if source.made_up:
        lessons = [(described(examples(source, draw=0), tables), 0.3)]
    else:
        whole = whole_record(source)
        lessons = [
            (described([whole], tables), 1.0),
            (described([with_leads(whole, [0])], tables), 0.5),
            (described([*list(examples(source, draw=0))[:2], *stressed(source, 1)], tables), 0.5),
            (described(rhythms(source, draw=0, count=4), tables), 0.15),
        ]
    parts = [(*part, weight) for described_parts, weight in lessons for part in described_parts]
    random, cases = np.random.default_rng(0), {}
    for name, (yes, no, _) in TASKS.items():
        count = sum(np.count_nonzero(beats.labels == yes) * weight for beats, _, weight in parts)
        share, rows = np.sqrt(_FAIR_SHARE / max(count, _FAIR_SHARE)), []
        for beats, plain, weight in parts:
            thinning, truths = np.where(plain, _PLAIN_KEPT, 1), beats.labels == yes
            kept = (random.random(len(plain)) * thinning < 1) & np.isin(beats.labels, [yes, *no])
            weights = weight * np.where(truths, share, thinning)
            rows.append(Rows(beats.features[kept], truths[kept], weights[kept]))
        if rows:
            cases[name] = joined(rows)
    return cases


def train(workshop: Workshop, sources: list[Source]) -> None:
    """Fit each table."""
    chosen = [source for source in sources if source.database in LONG_DATABASES]
    chosen += [source for source in sources if source.database == "generator"][:_MADE_UP_BATCHES]
    cases = workshop.survey(_cases, chosen)
    for name, (*_, design) in TASKS.items():
        rows = [(source, each[name]) for source, each in cases if name in each]
        workshop.fit(name, design, rows, for_a_board=False)
