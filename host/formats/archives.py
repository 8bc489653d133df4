"""Taking one recording out of a `.gz` or `.zip` file, into a temporary folder."""

import gzip
import posixpath
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO

from ..common.errors import AmbeatError
from . import guards
from .listing import recordings_among
from .wfdb.header import read_header

_BLOCK_BYTES = 1 << 20
_LISTED = 3  # recordings named in a message


class Scratch:
    """A temporary folder that lives as long as this object, and holds a limited amount."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._folder = Path(tempfile.mkdtemp(prefix="ambeat-"))
        self._written = 0
        self.remove = weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)

    def new_folder(self) -> Path:
        """Return an empty folder within."""
        return Path(tempfile.mkdtemp(dir=self._folder))

    def write(self, stream: IO[bytes] | gzip.GzipFile, target: Path) -> Path:
        """Copy a stream. What is counted is what comes out, not what the archive declares."""
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with target.open("wb") as file:
                while block := self._read(stream):
                    file.write(block)
        except OSError as error:
            raise AmbeatError(
                f"{self._source}: cannot be unpacked in {self._folder.parent} ({error.strerror}); "
                "unpack it yourself, or name another folder in TMPDIR"
            ) from error
        return target

    def _read(self, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        with guards.decoding(self._source, "an archive"):
            block = stream.read(_BLOCK_BYTES)
        self._written += len(block)
        if self._written > guards.MAX_UNPACKED_BYTES:
            raise AmbeatError(
                f"{self._source}: unpacks to over {guards.MAX_UNPACKED_BYTES / 1e9:g} GB, "
                "the limit for an archive; unpack it yourself"
            )
        return block


def from_gzip(source: str, path: Path, scratch: Scratch) -> tuple[Path, list[Path]]:
    """Return the unpacked file, and the other files beside `path` that it needed."""
    folder = scratch.new_folder()
    used = []

    def take(name: str) -> Path | None:
        for file in path.parent / name, path.parent / f"{name}.gz":
            if file.is_file():
                used.append(file)
                with (open if file.name == Path(name).name else gzip.open)(file, "rb") as stream:
                    return scratch.write(stream, folder / name)
        return None

    with gzip.open(path) as stream:
        name = path.stem if path.suffix.lower() == ".gz" else path.name
        file = scratch.write(stream, folder / name)
    if file.suffix in (".dat", ".mat"):
        file = take(f"{file.stem}.hea") or file
    _take_parts(source, file, folder, take)
    return file, used


def from_zip(source: str, path: Path, member: str, scratch: Scratch) -> Path:
    """Unpack `member`, or the archive's only recording, with the files that belong to it."""
    folder = scratch.new_folder()
    with guards.decoding(source, "a zip archive"), zipfile.ZipFile(path) as archive:
        held = _members(archive)
        chosen = PurePosixPath(_chosen(source, list(held), member))

        def take(name: str) -> Path | None:
            entry = held.get(posixpath.normpath(chosen.parent / name))
            if entry is None:
                return None
            if entry.flag_bits & 1:
                raise AmbeatError(f"{source}: is protected by a password; unpack it yourself")
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                # Python cannot unpack the others in bounded memory.
                raise AmbeatError(f"{source}: uses a rare compression method; unpack it yourself")
            with archive.open(entry) as stream:
                return scratch.write(stream, folder / name)

        file = take(chosen.name)
        assert file is not None
        _take_parts(source, file, folder, take)
        if chosen.suffix.lower() == ".hea":  # its annotations, for --annotator
            for other in map(PurePosixPath, held):
                is_own = (other.parent, other.stem) == (chosen.parent, chosen.stem)
                if is_own and not (folder / other.name).exists():
                    take(other.name)
    return file


def recordings_in_zip(path: Path) -> list[str]:
    """Return the members that are recordings, by their names."""
    with guards.decoding(str(path), "a zip archive"), zipfile.ZipFile(path) as archive:
        return recordings_among(list(_members(archive)))


def _members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """Leave out folders, macOS's shadow files, and names that could lead elsewhere."""
    held = {}
    for entry in archive.infolist():
        name = PurePosixPath(entry.filename.replace("\\", "/").replace(":", "_").lstrip("/"))
        hidden = any(part.startswith((".", "__MACOSX")) for part in name.parts)
        if name.parts and not hidden and not entry.filename.endswith(("/", "\\")):
            held[str(name)] = entry
    return held


def _chosen(source: str, names: list[str], member: str) -> str:
    if member:
        stem, ending = posixpath.splitext(member)
        header = [f"{stem}.hea"] if ending in (".dat", ".mat") else []
        found = [name for name in (f"{member}.hea", *header, member) if name in names]
    else:
        found = recordings_among(names) or names
    if len(found) == 1 or (member and found):
        return found[0]
    offered = recordings_among(names)
    if not offered:
        raise AmbeatError(f"{source}: the archive holds no recording; check what was packed")
    listed = ", ".join(offered[:_LISTED]) + (" and more" if len(offered) > _LISTED else "")
    if member:
        raise AmbeatError(f"{source}: is not in the archive, which holds {listed}; check the name")
    raise AmbeatError(
        f"{source}: holds {len(offered)} recordings ({listed}); name one, as in {source}/{offered[0]}"
    )


def _take_parts(source: str, file: Path, folder: Path, take: Callable[[str], Path | None]) -> None:
    """Unpack what a WFDB header refers to. The reader names whatever is missing."""
    waiting = [file]
    while waiting:
        if (header := waiting.pop()).suffix.lower() == ".hea":
            for part in read_header(source, header).parts():
                wanted = header.parent / part
                if not wanted.exists() and take(wanted.relative_to(folder).as_posix()):
                    waiting.append(wanted)
