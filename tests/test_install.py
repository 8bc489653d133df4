"""The package installs and runs away from the checkout."""

import shutil
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.support import PACKAGES, ROOT
from tests.support.interpreters import run

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the working tree, so that no build litters it or picks up an earlier one."""
    copy = tmp_path_factory.mktemp("install") / "source"
    litter = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist")
    return shutil.copytree(ROOT, copy, ignore=litter)


def install(requirement, folder):
    """Install into a new environment that borrows this one's dependencies, but not its ambeat."""
    venv.create(folder / "env", symlinks=True)
    python = folder / "env" / "bin" / "python"
    run([*PIP, "--python", python, "install", "--no-deps", requirement], cwd=folder)
    (packages,) = (folder / "env").glob("lib/python*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    found = run([python, "-c", "import ambeat, ambeat_core as c; print(c.__file__)"], cwd=folder)
    assert Path(found.strip()).is_relative_to(packages)
    return python.with_name("ambeat")


def test_the_wheel_is_complete_and_runs(source, tmp_path):
    run([*PIP, "wheel", "--no-deps", "--wheel-dir", tmp_path, source], cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        held = set(archive.namelist())
    expected = {
        f"{name}/{path.relative_to(folder).as_posix()}"
        for name, folder in PACKAGES.items()
        for path in folder.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    assert expected - held == set(), "list the package or its data in pyproject.toml"
    assert {name for name in held if not name.startswith("ambeat")} == set()
    assert any(name.endswith("/LICENSE") for name in held)
    # Interpreting 90 s of signal is quicker than compiling the kernels afresh.
    summary = run([install(wheel, tmp_path), "demo"], cwd=tmp_path, AMBEAT_KERNELS="python")
    assert "asystole" in summary
    assert (tmp_path / "ambeat-demo.png").read_bytes().startswith(b"\x89PNG")


def test_a_git_url_installs_and_runs(source, tmp_path):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    shutil.copy(ROOT / ".gitignore", source)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in ("init", "add .", "commit --no-gpg-sign --message test"):
        run([*git, *command.split()], cwd=source)
    ambeat = install(f"git+{source.as_uri()}", tmp_path)
    run([ambeat, "generate", "a.csv", "--seconds", "1"], cwd=tmp_path, AMBEAT_KERNELS="python")
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + 500
