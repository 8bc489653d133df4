"""The second pass's fitted tables. `./dev train` writes them, in the firmware's format."""

import base64
import functools
import json
from pathlib import Path
from types import SimpleNamespace

NAMES = ("REVISED_NO_BEAT", "REVISED_VENTRICULAR", "REVISED_SUPRAVENTRICULAR")
FILE = Path(__file__).with_suffix(".json")


@functools.cache
def weights() -> SimpleNamespace:
    """Return the tables that were fitted to every patient."""
    texts = json.loads(FILE.read_text())
    return SimpleNamespace(**{name: base64.b64decode(text) for name, text in texts.items()})
