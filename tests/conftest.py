"""Fixtures that all tests share, and the rule that CI skips nothing."""

import gc
import os
from pathlib import Path

import pytest

# Importing anything of ambeat also provides the `micropython` module that the firmware needs.
from ambeat.sim import debian

from tests.support import ROOT
from tests.support.interpreters import MicroPython


@pytest.fixture(scope="session")
def ecg_dir():
    """The folder of PhysioNet databases, one sub-folder each."""
    folder = Path(os.environ.get("AMBEAT_ECG_DIR") or ROOT.parent / "shared" / "ecg")
    if not folder.is_dir():
        pytest.skip(f"no recordings in {folder}; set AMBEAT_ECG_DIR")
    return folder


@pytest.fixture(scope="session")
def micropython(tmp_path_factory):
    """Call with a script's text and arguments; returns what real MicroPython printed."""
    try:
        return MicroPython(debian.micropython32(), tmp_path_factory.mktemp("micropython"))
    except debian.Unavailable as error:
        pytest.skip(str(error))


@pytest.fixture(autouse=True)
def _quick_collections():
    """The firmware collects garbage often, and would each time go through all that pytest holds."""
    gc.collect()
    gc.freeze()


def _refuse_skip_in_ci(report):
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"Nothing may be skipped with CI=true. {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _refuse_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _refuse_skip_in_ci((yield))
