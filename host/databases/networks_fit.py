"""Which records the networks that mark P waves were fitted to.

They are fitted once, not once for each fold. Most databases are left out whole, and of the others
the patients in HELD_OUT_FOLDS. Of the noise stress database they hear the first half of each noise.
"""

import functools
from pathlib import Path

from .folds import fold_of
from .labels import table_rows

HELD_OUT_FOLDS = (0, 1)
FITTED_NOISE_S = 900


def in_networks_fit(record: Path | str) -> bool:
    """Say whether a record's patient may have taken part. Its folder has its database's name.

    A strip of `ptbxl100` is named by its number in PTB-XL, as in ``ptbxl100/17``.
    """
    path = Path(record).absolute()
    database, name = path.parent.name, path.name.removesuffix(".hea")
    if database in ("ptbxl", "ptbxl100"):
        return not name.isdigit() or int(name) not in _held_out_of_ptbxl(path.parent.parent)
    if database in ("chapman", "cinc2017"):
        return _fitted(f"{database}/{name}")
    return database == "nstdb"  # its noise; the hearts are not


def _fitted(patient: str) -> bool:
    return fold_of(patient) not in HELD_OUT_FOLDS


@functools.cache
def _held_out_of_ptbxl(data: Path) -> set[int]:
    """Return the strips of everyone with a record of `ptbxl` in those folds.

    Someone who is only in `ptbxl100` goes by their first strip there.
    """
    rows = [row[:2] for row in table_rows(data / "ptbxl" / "LABELS.csv")]
    deciding = {patient: [n for n, each in rows if each == patient] for _, patient in rows}
    if (more := data / "ptbxl100" / "LABELS.csv").is_file():
        rows += [row[2:4] for row in table_rows(more)[1:]]
    for number, patient in rows:
        deciding.setdefault(patient, [number])
    return {
        int(number)
        for number, patient in rows
        if not all(_fitted(f"ptbxl/{int(each):05}") for each in deciding[patient])
    }
