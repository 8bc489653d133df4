"""Helpers that tests share."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# Package name to folder, from the top layer down: each may import only those after it.
PACKAGES = {
    "ambeat": ROOT / "host",
    "ambeat_boards": ROOT / "boards",
    "ambeat_drivers": ROOT / "firmware" / "drivers",
    "ambeat_core": ROOT / "firmware" / "lib",
}
