"""Writing files so that a failure leaves the old ones whole."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder. If the block succeeds, each file in it is renamed into `folder`."""
    with tempfile.TemporaryDirectory(prefix=".ambeat-", dir=folder) as scratch:
        yield Path(scratch)
        for file in Path(scratch).iterdir():
            os.replace(file, folder / file.name)
