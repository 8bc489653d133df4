"""Keeps built images in the user's cache, because building one takes ten seconds or more."""

import contextlib
import hashlib
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path

from ..common.cache import cache_dir

_KEPT = 24
_COMPILERS = ("llvmlite", "mpy-cross")


def cached(inputs: Iterable[bytes], build: Callable[[], dict[str, bytes]]) -> dict[str, bytes]:
    """Return what `build` gives, or gave for the same `inputs`, compilers and builder's code."""
    own = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    digest = hashlib.sha256()
    for part in (*inputs, *own, *(version(name).encode() for name in _COMPILERS)):
        digest.update(hashlib.sha256(part).digest())
    file = cache_dir() / "images" / f"{digest.hexdigest()}.zip"
    # Reading checks each member's CRC, so a damaged image is built again.
    with contextlib.suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
    image = build()
    with contextlib.suppress(OSError):  # without a cache, it only takes longer
        _store(image, file)
    return image


def _store(image: dict[str, bytes], file: Path) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=file.parent) as scratch:
        draft = Path(scratch) / "draft"
        with zipfile.ZipFile(draft, "w") as archive:
            for name, content in image.items():
                archive.writestr(name, content)
        draft.replace(file)
    by_age = sorted(file.parent.glob("*.zip"), key=lambda path: path.stat().st_mtime)
    for old in by_age[:-_KEPT]:
        old.unlink()
