"""Fetch Debian 13's packages into the user's cache. Nothing is installed and root is not needed."""

import contextlib
import platform
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from .cache import cache_dir
from .errors import AmbeatError

SUITE = "trixie"  # carries MicroPython 1.25
KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")


class Unavailable(AmbeatError):
    """A tool cannot be had on this machine. The message gives the cause and the remedy."""


@contextlib.contextmanager
def locked(name: str) -> Iterator[Path]:
    """Hold one folder of the cache, so that parallel processes fill it only once."""
    try:
        import fcntl
    except ImportError:
        raise Unavailable("fetching tools needs Debian; run this in a Debian container") from None
    folder = cache_dir() / name
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield folder


def unpack(packages: Iterable[str], architecture: str, root: Path, suite: str = SUITE) -> None:
    """Unpack binary packages, without their dependencies, under `root`."""
    with _apt("deb", architecture, suite) as (apt_get, work):
        run([*apt_get, "download", *(f"{name}:{architecture}" for name in packages)], work)
        for archive in sorted(work.glob("*.deb")):
            run(["dpkg-deb", "--extract", str(archive), str(root.resolve())], work)


def unpack_source(package: str, folder: Path) -> None:
    """Unpack a source package, with Debian's patches, as `folder`."""
    with _apt("deb-src", architecture(), SUITE) as (apt_get, work):
        run([*apt_get, "source", "--download-only", package], work)
        (description,) = work.glob("*.dsc")
        run(["dpkg-source", "--no-copy", "-x", str(description), str(folder.resolve())], work)


def missing(packages: Iterable[str]) -> list[str]:
    """Return those of `packages`, and of all they depend on, that this machine lacks."""
    with _apt("deb", architecture(), own_suite()) as (apt_get, work):
        plan = run([*apt_get, "--simulate", "--no-install-recommends", "install", *packages], work)
    return [line.split()[1] for line in plan.splitlines() if line.startswith("Inst ")]


def architecture() -> str:
    """Return Debian's name for this machine's architecture."""
    _require_debian()
    return run(["dpkg", "--print-architecture"], Path.cwd()).strip()


def own_suite() -> str:
    """Return this machine's Debian release, whose programs run on its C library."""
    return platform.freedesktop_os_release().get("VERSION_CODENAME", SUITE)


@contextlib.contextmanager
def _apt(kind: str, architecture: str, suite: str) -> Iterator[tuple[list[str], Path]]:
    """Yield an apt-get command with private state, and a scratch folder to run it in."""
    _require_debian()
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        for folder in ("lists/partial", "cache/archives/partial", "empty"):
            (work / folder).mkdir(parents=True)
        source = f"{kind} [signed-by={KEYRING} arch={architecture}] {_mirror(work)} {suite} main\n"
        (work / "sources.list").write_text(source)
        options = {
            "Dir::Etc::sourcelist": work / "sources.list",
            "Dir::Etc::sourceparts": work / "empty",
            "Dir::State::lists": work / "lists",
            "Dir::Cache": work / "cache",
            "APT::Architectures::": architecture,
            "Acquire::Languages": "none",
            "Acquire::Retries": 3,
        }
        apt_get = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in options.items())]
        run([*apt_get, "--error-on=any", "update"], work)
        yield apt_get, work


def _require_debian() -> None:
    if not shutil.which("apt-get") or not KEYRING.exists():
        raise Unavailable("fetching tools needs Debian; run this in a Debian container")


def _mirror(work: Path) -> str:
    """Return the Debian mirror that this machine is set up to use, even if never updated."""
    query = ["apt-get", "indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)"]
    system = platform.freedesktop_os_release()
    if system["ID"] == "debian":
        for line in run(query, work).splitlines():
            release, _, address = line.partition(" ")
            if release in (system.get("VERSION_CODENAME"), "stable", "testing", "unstable", "sid"):
                return address
    raise Unavailable("apt has no Debian mirror; run this in a Debian container")


def run(command: list[str], folder: Path) -> str:
    """Run a step of fetching or building, and return what it printed."""
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    except OSError as error:
        raise Unavailable(f"cannot run {command[0]}: {error.strerror}") from None
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise Unavailable(f"{command[0]} failed ({cause}); check the network and try again")
    return done.stdout


def publish(file: Path, content: bytes) -> None:
    """Make a file of a `locked` folder appear whole, so that an interrupted fetch starts again."""
    draft = file.with_name("draft")
    draft.write_bytes(content)
    draft.replace(file)
