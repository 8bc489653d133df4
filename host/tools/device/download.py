"""``ambeat download``: list and fetch a board's recordings."""

import argparse
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from ...common.errors import AmbeatError, complain
from ...common.progress import progress_bar

if TYPE_CHECKING:
    from ...link.download import Remote


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="a recording (default: all)")
    parser.add_argument("--port", help="serial port or socket://HOST:PORT (default: the one Pico)")
    parser.add_argument("--list", action="store_true", help="print names and sizes; fetch nothing")
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR", help="where to save (default: here)"
    )


def run(args: argparse.Namespace) -> int:
    from ambeat_core.record.folder import is_recording

    from ...link.download import Refused, Remote
    from ...link.ports import Connection

    wanted = [name.lower().removesuffix(".amb") + ".amb" for name in args.names]
    for given, name in zip(args.names, wanted, strict=True):
        if not is_recording(name):
            raise AmbeatError(f"{given}: is no recording's name; see ambeat download --list")
    if args.out.exists() and not args.out.is_dir():
        raise AmbeatError(f"{args.out}: is not a folder; give another with --out")
    status = 0
    with closing(Connection(args.port)) as connection:
        remote = Remote(connection, bool(args.port))
        files = {name.lower(): (name, size) for name, size in remote.files().items()}
        if not files and not wanted:
            complain("the device has no recordings, or its card is out")
        for name in wanted or sorted(files):
            try:
                if name not in files:
                    raise Refused(f"{name}: is not on the device; see ambeat download --list")
                if args.list:
                    print("{}  {:>10} bytes".format(*files[name]))
                else:
                    _fetch(remote, *files[name], args.out)
            except Refused as error:
                complain(error)
                status = 1
    return status


def _fetch(remote: "Remote", name: str, size: int, folder: Path) -> None:
    from ...link.download import fetch

    folder.mkdir(parents=True, exist_ok=True)
    with progress_bar(name, time_left=True) as progress:
        path, fetched = fetch(remote, name, size, folder, lambda done: progress(done / size))
    print(f"{path}: {size} bytes, " + ("verified" if fetched else "already here"), flush=True)
