"""Beat detection: MIT-BIH Arrhythmia at each rate, other patients, and noise."""

from pathlib import Path

from ..runner import Trial
from ..tables import pooled, score_table
from .corpus import database, mitdb, nstdb, qtdb_other_patients, score_all

_VARIANTS = {
    "core at 200 Hz": Trial(settings={"rate_hz": 200}),
    "core at 500 Hz": Trial(settings={"rate_hz": 500}),
    "both leads": Trial(channel=(0, 1)),
}


def run(data: Path, jobs: int) -> str:
    """Return the gross figures, then the noise stress test, then MIT-BIH record by record."""
    unpaced, paced = mitdb(data, "unpaced"), mitdb(data, "paced")
    others, noisy = qtdb_other_patients(data), nstdb(data)

    by_record = score_all(unpaced, Trial(), jobs)
    paced_by_record = score_all(paced, Trial(), jobs)
    gross = {f"MIT-BIH, {len(unpaced)} unpaced": pooled(by_record.values())}
    gross[f"MIT-BIH, {len(paced)} paced"] = pooled(paced_by_record.values())
    for name, trial in _VARIANTS.items():
        gross[f"MIT-BIH, unpaced, {name}"] = pooled(score_all(unpaced, trial, jobs).values())
    svdb = database(data, "svdb")
    gross[f"SVDB, {len(svdb)} records"] = pooled(score_all(svdb, Trial(), jobs).values())
    gross["SVDB, both leads"] = pooled(score_all(svdb, _VARIANTS["both leads"], jobs).values())
    gross[f"QTDB, {len(others)} not from MIT-BIH Arrhythmia"] = pooled(
        score_all(others, Trial(), jobs).values()
    )
    return "\n\n".join(
        [
            score_table("Records", gross),
            score_table("NSTDB record", score_all(noisy, Trial(), jobs)),
            score_table("Unpaced record", by_record, totals=True),
            score_table("Paced record", paced_by_record),
        ]
    )
