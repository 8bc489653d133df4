"""The user's cache."""

import os
from pathlib import Path


def cache_dir() -> Path:
    """Return the folder for fetched tools, built images, reference beats and the default AF model."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ambeat"
