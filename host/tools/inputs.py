"""Wildcards, folders and archives as INPUT. The shells of Windows pass wildcards on unexpanded."""

import argparse
import glob
import os
from pathlib import Path

from ..common.errors import AmbeatError


def expand_inputs(args: argparse.Namespace) -> None:
    """Replace what a verb's `inputs`, `input` or `paths` hold with the recordings meant."""
    if hasattr(args, "inputs"):
        args.inputs = [found for word in args.inputs for found in _recordings(word)]
    if getattr(args, "input", None):
        first, *others = _recordings(args.input)
        if others:
            raise AmbeatError(
                f"{args.input}: stands for {len(others) + 1} recordings, and this command takes "
                f"one; name it, as in {first}"
            )
        args.input = first
    if hasattr(args, "paths"):  # for `evaluate`, a folder is one database
        args.paths = [Path(found) for path in args.paths for found in _matches(str(path))]


def _recordings(word: str) -> list[str]:
    """What stands for nothing is returned as it is, so that the reader says what is wrong."""
    return [found for match in _matches(word) for found in _within(match) or [match]]


def _matches(word: str) -> list[str]:
    if _exists(word):
        return [word]
    if word.startswith(("~/", "~" + os.sep)):
        word = os.path.expanduser(word)
    if _exists(word) or not ("*" in word or "?" in word):
        return [word]
    from ..formats.listing import recordings_among

    pattern = word.replace("[", "[[]")  # on Windows, brackets are only part of a name
    found = sorted(glob.glob(pattern)) or sorted(glob.glob(f"{pattern}.hea"))
    # So that `mitdb/*` gives each record once, and not its signal and annotation files too.
    wanted = {*recordings_among(found), *filter(os.path.isdir, found)}
    return [name for name in found if name in wanted] or found or [word]


def _within(name: str) -> list[str]:
    is_folder = os.path.isdir(name) and not os.path.isfile(f"{name}.hea")
    if not (is_folder or name.lower().endswith(".zip")):
        return []
    from ..formats.archives import recordings_in_zip
    from ..formats.listing import recordings_in

    try:
        if is_folder:
            return [os.path.join(name, file) for file in recordings_in(Path(name))]
        members = recordings_in_zip(Path(name))
    except (AmbeatError, OSError):
        return []
    return [f"{name}/{member}" for member in members] if len(members) > 1 else []


def _exists(word: str) -> bool:
    return os.path.lexists(word) or os.path.lexists(f"{word}.hea")
