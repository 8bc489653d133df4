"""Healthy volunteers who move while wearing an AD8232: every alarm but tachycardia is false."""

from collections import Counter
from pathlib import Path

from ambeat_core.events import LETHAL, MAJOR

from ...analysis import Analysis
from ...databases.labels import grades
from ..runner import Trial
from ..tables import markdown, percent, share
from .corpus import analyze_all


def analyses(data: Path, jobs: int) -> dict[str, Analysis]:
    """Return what the monitor finds in each record."""
    folder = data / "motion"
    return analyze_all([folder / name for name in grades(folder)], Trial(), jobs)


def false_alarms(found: list[Analysis]) -> Counter[str]:
    """Count the major and lethal alarms other than tachycardia, by kind."""
    alarms = (alarm for analysis in found for alarm in analysis.alarms)
    return Counter(a.kind for a in alarms if a.priority in (MAJOR, LETHAL) and a.kind != "tachy")


def noise_percent(found: list[Analysis]) -> float | None:
    """Return the share of the time that is called noise."""
    noise_s = sum(e.end_s - e.start_s for a in found for e in a.episodes if e.kind == "noise")
    return share(round(noise_s), round(sum(analysis.duration_s for analysis in found)))


def run(data: Path, jobs: int) -> str:
    """Return the false alarms and the time called noise, for each activity."""
    found, rows = analyses(data, jobs), []
    for activity in "rest", "arms", "squats", "walk", "run", "":
        chosen = [analysis for name, analysis in found.items() if name.endswith(activity)]
        hours, false = sum(each.duration_s for each in chosen) / 3600, false_alarms(chosen)
        kinds = ", ".join(f"{count} {kind}" for kind, count in sorted(false.items()))
        rate = f"{false.total() / hours:.1f}"
        rows.append(
            [
                activity or "all",
                f"{60 * hours:.0f}",
                kinds or "none",
                rate,
                percent(noise_percent(chosen)),
            ]
        )
    return markdown(["Activity", "Minutes", "False alarms", "An hour", "Noise %"], rows)
