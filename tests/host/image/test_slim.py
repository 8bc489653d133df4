"""The rewritten firmware does what the written one does."""

import subprocess
import sys

import pytest
from ambeat.common.errors import AmbeatError
from ambeat.image.slim import slim

MAIN = """
from ambeat_core.app.app import App
print(App(3).run())
"""
SOURCES = {
    "__init__": "",
    "app.__init__": "",
    "app.store": "class Store:\n def __init__(self):\n  self._base = 100",
    "app.monitor.mode": "class Mode: pass",
    "record.recorder": "class Recorder: pass",
    "limits": """
LOW = const(-2)
HIGH = const(LOW * -5)
_STEPS = (HIGH,)
def _helper(value): return value + _STEPS[0]
def clip(value, most=HIGH): return min(_helper(value), most)
def never_called(): pass
""",
    "app.app": """
from .. import limits
from ..limits import LOW, clip as bounded
from .store import Store
_STEPS = (0, 1, 2, 3)
def _helper(a, count): return [a * step for step in _STEPS[:count]]
def _peek(self): return self._seen
class Other:
    def __init__(self): self._first, self._gain, self._seen = 1, 20, 300
    def _sum(self): return self._first + self._gain
    def total(self): return self._sum() + _peek(self)
class App(Store):
    def __init__(self, gain: int) -> None:
        super().__init__()
        self._gain, self._by_name = gain, 7
    def run(self):
        found = _helper(self._gain, 3), bounded(1), limits.clip(1, most=20)
        return *found, LOW**2, self._base, getattr(self, "_by_name"), Other().total()
""",
}


def slimmed(sources):
    return slim({f"ambeat_core.{name}": text for name, text in sources.items()}, MAIN)


def test_clashing_names_inheritance_keywords_and_getattr_survive(tmp_path):
    modules = slimmed(SOURCES)
    for name, text in modules.items():
        path = tmp_path / (name.replace(".", "/") + ".py")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    said = subprocess.check_output([sys.executable, "-S", "-c", MAIN], cwd=tmp_path, text=True)
    assert said == "([0, 3, 6], 10, 11, 4, 100, 7, 321)\n"
    for gone in ("never_called", "LOW", "_gain", "_sum", "_STEPS"):
        assert gone not in "".join(modules.values())


def test_a_double_assignment_gains_no_brackets_for_they_would_allocate_in_an_interrupt():
    assert "self._by_name = a, 7" in "".join(slimmed(SOURCES).values())


def test_a_local_that_would_hide_a_merged_modules_function_is_refused():
    hiding = SOURCES["app.app"].replace(", clip as bounded", "").replace("found = ", "clip = ")
    with pytest.raises(AmbeatError, match="both a global and a local clip"):
        slimmed(SOURCES | {"app.app": hiding})


def test_a_local_that_would_hide_a_renamed_global_is_refused():
    hiding = SOURCES["app.app"].replace("found = ", "clip = found = ")
    with pytest.raises(AmbeatError, match="both a global and a local clip"):
        slimmed(SOURCES | {"app.app": hiding})
