"""The PhysioNet Challenge 2015: would each bedside alarm, true or false, have sounded here too?"""

from collections import Counter
from pathlib import Path

from ...analysis import Analysis
from ...databases.labels import bedside_alarms
from ..runner import Trial
from ..tables import markdown, percent, share
from .corpus import analyze_all

_TRIAL = Trial(settings={"brady_bpm": 40, "tachy_bpm": 140}, channel=None)
_FROM_S, _UNTIL_S = 284, 305  # the bedside alarm sounded at 300 s
_KINDS = ("asystole", "brady", "tachy", "vt", "vf")


def run(data: Path, jobs: int) -> str:
    """Return, for each kind, how many of the true and of the false alarms sounded."""
    folder = data / "challenge2015"
    alarms = bedside_alarms(folder)
    found = analyze_all([folder / name for name in alarms], _TRIAL, jobs)
    listed: Counter[tuple[str, bool]] = Counter()
    sounded: Counter[tuple[str, bool]] = Counter()
    for name, (kind, true) in alarms.items():
        for row in (kind, "All"):
            listed[row, true] += 1
            sounded[row, true] += _active(found[name], kind)

    def cells(key: tuple[str, bool]) -> list[object]:
        return [listed[key], sounded[key], percent(share(sounded[key], listed[key]))]

    rows = [[row, *cells((row, True)), *cells((row, False))] for row in [*_KINDS, "All"]]
    return markdown(["Bedside alarm", "True", "Sounded", "%", "False", "Sounded", "%"], rows)


def _active(analysis: Analysis, kind: str) -> bool:
    return any(
        alarm.kind == kind and alarm.start_s <= _UNTIL_S and alarm.end_s >= _FROM_S
        for alarm in analysis.alarms
    )
