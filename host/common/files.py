"""Writing files so that a failure leaves the old ones whole."""

import itertools
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import AmbeatError


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder. If the block succeeds, each file in it is renamed into `folder`."""
    # Not by `tempfile`, whose folders are private: on Windows a file would inherit and keep that.
    scratch = folder / f".ambeat-{os.urandom(6).hex()}"
    scratch.mkdir()
    try:
        yield scratch
        for file in list(scratch.iterdir()):
            os.replace(file, folder / file.name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def check_output(target: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse an output that cannot be written, or that would replace one of `inputs`."""
    if target.exists() and any(target.samefile(file) for file in inputs):
        raise AmbeatError(f"{target}: is the input; give the output another name")
    if target.is_dir() or not target.parent.is_dir():
        raise AmbeatError(f"{target}: cannot be written; name a file in a folder that exists")


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield where to write `target`, as `staged` does. A failure names it, not the scratch file."""
    try:
        with staged(target.parent) as scratch:
            yield scratch / target.name
    except OSError as error:
        raise AmbeatError(
            f"{target}: cannot be written ({error.strerror or error}); choose another place"
        ) from error


def numbered_names(path: Path) -> Iterator[Path]:
    """Yield `path`, and then the same with -2, -3 and so on."""
    yield path
    for number in itertools.count(2):
        yield path.with_stem(f"{path.stem}-{number}")


def unused_name(path: Path) -> Path:
    """Return the first of `numbered_names` that nothing has yet."""
    return next(name for name in numbered_names(path) if not os.path.lexists(name))
