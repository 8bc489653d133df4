"""Write the fitted tables: the firmware's own, and those of each fold."""

import base64
import json
from pathlib import Path

from ambeat_core import weights

from ..databases.folds import FOLDS, FOLDS_FILE, fold_tables

Tables = dict[str, bytes]

_BYTES_A_LINE = 22
_HEAD = '''"""The fitted weights. `./dev train` writes this file; dsp/trees.py gives the format.

They were fitted to these databases on PhysioNet, whose authors docs/sources.md credits: MIT-BIH
Arrhythmia, Supraventricular Arrhythmia, Atrial Fibrillation, Normal Sinus Rhythm, Malignant
Ventricular Ectopy and Noise Stress Test; Creighton University; QT; Lobachevsky University; PTB-XL;
Chapman-Shaoxing; the challenges of 2015 and 2017; and to recordings of moving wearers.
"""


class Weights:
    """One table for each decision."""
'''


def read_tables() -> list[Tables]:
    """Return the tables of each fold, and last those of the firmware."""
    own = {name: table for name, table in vars(weights.Weights).items() if name.isupper()}
    return [*(dict(fold_tables(fold)) for fold in range(FOLDS)), own]


def firmware_source(tables: Tables) -> str:
    """Return the text of the firmware's module."""
    parts = [_HEAD]
    for name, table in tables.items():
        starts = range(0, len(table), _BYTES_A_LINE)
        lines = ("".join(f"\\x{byte:02x}" for byte in table[at:][:_BYTES_A_LINE]) for at in starts)
        parts.append(
            f"    {name} = (\n" + "".join(f'        b"{line}"\n' for line in lines) + "    )\n"
        )
    return "\n".join(parts)


def write_tables(tables: list[Tables]) -> None:
    """Store what `read_tables` returns."""
    *folds, own = tables
    texts = [{name: base64.b64encode(table).decode() for name, table in f.items()} for f in folds]
    FOLDS_FILE.write_text(json.dumps(texts, indent=1) + "\n", newline="\n")
    Path(weights.__file__).write_text(firmware_source(own), newline="\n")
