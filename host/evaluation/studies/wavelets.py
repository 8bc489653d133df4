"""Sanyal's choice of wavelet and his R detector, beside his figures."""

from pathlib import Path

from ...databases.records import SUBSETS
from ...databases.reference import BeatMark, read_reference
from ...formats import read
from ...lab.wavelets.condition import condition
from ...lab.wavelets.haar import detect_r
from ...lab.wavelets.selection import rank_wavelets
from ..scoring import Counts, gross, pair_beats
from ..tables import markdown, percent
from .corpus import mitdb

_SANYAL_WAVELETS = {
    "db11": (99.9924, 99.915),
    "sym12": (99.9913, 99.9011),
    "sym10": (99.9909, 99.8962),
    "db10": (99.9906, 99.8925),
    "coif5": (99.9904, 99.8894),
}
# Record, lead, and the samples that he scored.
_SANYAL_SIGNALS = (
    *((name, 0, None) for name in ("100", "101", "103", "113", "115", "122", "234")),
    ("100", 1, None),
    ("103", 1, 400_000),
)


def run(data: Path, jobs: int) -> str:
    """Return the tables of wavelets and of detection."""
    return f"{_wavelet_table()}\n\n{_detection_table(data)}"


def count_beats(record: Path, lead: int = 0, stop: int | None = None) -> list[Counts]:
    """Score the detector from the first sample: by sharpness, and by asymmetry."""
    recording = read(record, lead)
    fs = recording.fs
    signal = condition(recording.samples_mv(0, stop), fs)[1][:, 0]
    reference = read_reference(record, fs)
    reference = reference._replace(beats=[b for b in reference.beats if b.sample < len(signal)])
    found = (detect_r(signal, fs, asymmetry=asymmetry).tolist() for asymmetry in (False, True))
    return [
        pair_beats(reference, [BeatMark(at, "Q") for at in row], fs, 0).counts() for row in found
    ]


def _wavelet_table() -> str:
    rows = []
    for rank, (wavelet, level, *ours) in enumerate(rank_wavelets(levels=range(7, 12)), 1):
        his = _SANYAL_WAVELETS.get(wavelet) if level == 9 else None
        if his or rank <= 3:
            figures = [f"{figure:.3f}" for figure in (*ours, *(his or ()))]
            rows.append([wavelet, level, rank, *figures, *([] if his else ["-", "-"])])
    header = [
        "Wavelet",
        "Level",
        "Rank",
        "ECG, %",
        "Wander, %",
        "Sanyal: ECG, %",
        "Sanyal: wander, %",
    ]
    return markdown(header, rows)


def _detection_table(data: Path) -> str:
    records = {record.name: record for record in mitdb(data, "unpaced")}
    every = [(name, 0, None) for name in records]
    counts = {key: count_beats(records[key[0]], *key[1:]) for key in {*every, *_SANYAL_SIGNALS}}
    rows = []
    for title, keys, his in (
        ("Sanyal's 9 signals", _SANYAL_SIGNALS, "99.84 / 99.89"),
        (f"All {len(every)} unpaced records", every, "-"),
        ("Of those, DS2", [key for key in every if key[0] in SUBSETS["DS2"]], "-"),
    ):
        totals = [gross(column) for column in zip(*(counts[key] for key in keys), strict=True)]
        figures = [f"{percent(t.sensitivity)} / {percent(t.predictivity)}" for t in totals]
        rows.append([title, totals[0].found + totals[0].missed, *figures, his])
    return markdown(["QRS Se / +P %", "Beats", "By sharpness", "By asymmetry", "Sanyal"], rows)
