"""What is absent is skipped with a reason, except in CI, where that fails."""

import pytest

from tests.support import ROOT

NEEDS = {
    "AMBEAT_ECG_DIR": "def test_it(ecg_dir): pass",
    "AMBEAT_MICROPYTHON": "def test_it(micropython): pass",
    "no_such_module": "import pytest; pytest.importorskip('no_such_module')",
}


@pytest.mark.parametrize("ci", ["true", ""])
def test_a_skip_fails_only_in_ci(pytester, monkeypatch, ci):
    monkeypatch.setenv("CI", ci)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("AMBEAT_ECG_DIR", str(pytester.path / "absent"))
    monkeypatch.setenv("AMBEAT_MICROPYTHON", str(pytester.path / "absent"))
    pytester.makeconftest((ROOT / "tests" / "conftest.py").read_text())
    pytester.makepyfile(**{f"test_{name}": text for name, text in NEEDS.items()})
    result = pytester.runpytest_subprocess("-ra", "--continue-on-collection-errors")
    result.assert_outcomes(**{"errors" if ci else "skipped": len(NEEDS)})
    assert all(name in result.stdout.str() for name in NEEDS)
