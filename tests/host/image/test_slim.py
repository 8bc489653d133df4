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


def output(modules, folder):
    for name, text in modules.items():
        path = folder / (name.replace(".", "/") + ".py")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return subprocess.check_output([sys.executable, "-S", "-c", MAIN], cwd=folder, text=True)


def test_clashing_names_inheritance_keywords_and_getattr_survive(tmp_path):
    modules = slimmed(SOURCES)
    assert output(modules, tmp_path) == "([0, 3, 6], 10, 11, 4, 100, 7, 321)\n"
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


def test_a_new_package_with_code_of_its_own_and_a_table_needs_no_listing(tmp_path):
    sources = {
        "stage.__init__": "from . import weights\nBIAS = const(5)\n"
        "def score(index): return weights.TABLE[index] + BIAS",
        "stage.weights": f"TABLE = {bytes(range(256)) * 20!r}",
        "stage.late": "from . import BIAS, later\ndef extra(): return BIAS + later.MORE",
        "stage.later": "MORE = 10",
        "app.app": """
from ..stage import score
class App:
    def __init__(self, gain): pass
    def run(self):
        from ..stage.late import extra
        return score(5119), extra()
""",
    }
    assert output(slimmed(SOURCES | sources), tmp_path) == "(260, 15)\n"


def test_a_folder_of_which_nothing_is_left_is_not_installed(tmp_path):
    app = """
from ..stage.slots import LAST
from ..stage.work import twice
class App:
    def __init__(self, gain): pass
    def run(self): return twice(LAST)
"""
    stage = {"__init__": "", "slots": "LAST = const(4)", "work": "def twice(x): return 2 * x"}
    modules = slimmed(SOURCES | {"app.app": app} | {f"stage.{n}": t for n, t in stage.items()})
    assert output(modules, tmp_path) == "8\n"
    assert not [name for name in modules if "stage" in name]


def test_parameters_can_be_named_even_by_keys_that_are_made_at_run_time(tmp_path):
    app = """
def direct(low, *, high=0): return low - high
def passed(width): return width
class Made:
    def __init__(self, depth): self.value = depth
class App:
    def __init__(self, gain): pass
    def run(self):
        made = lambda word, value: {word[:-1]: value}
        table = [passed]
        return (
            direct(**made("lows", 9), high=2),
            table[0](**made("widths", 1)),
            Made(**made("depths", 2)).value,
        )
"""
    assert output(slimmed(SOURCES | {"app.app": app}), tmp_path) == "(7, 1, 2)\n"


DISPATCH = """
from .. import limits
def call(owner, name): return getattr(owner, name)()
class App:
    def __init__(self, gain): pass
    def _on_start(self): return 1
    def on_start(self): return 2
    def run(self, key="start"):
        {}
"""


@pytest.mark.parametrize(
    "line",
    [
        'getattr(self, "_on_" + key)',
        'getattr(self, f"_on_{key}")',
        'hasattr(self, "_%s" % key)',
        'setattr(self, key + "_count", 0)',
        'name = "_" + key; getattr(self, name)',
        'call(self, "_on_{}".format(key))',
        "getattr(limits, key)",
        "self.__dict__[key]",
        "globals()[key]",
    ],
)
def test_a_name_that_is_made_at_run_time_and_may_be_renamed_is_refused(line):
    with pytest.raises(AmbeatError, match=r"ambeat_core\.app\.app, line 9: .* write each one out"):
        slimmed(SOURCES | {"app.app": DISPATCH.format(line)})


def test_a_public_name_may_be_made_and_a_private_one_passed_whole(tmp_path):
    line = 'return getattr(self, "on_" + key)(), call(self, "_on_start")'
    assert output(slimmed(SOURCES | {"app.app": DISPATCH.format(line)}), tmp_path) == "(2, 1)\n"
