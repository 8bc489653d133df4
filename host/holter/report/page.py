"""Putting the report together, and saving it."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from ambeat_core.events import LETHAL
from ambeat_core.settings import Settings
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...analysis import Analysis, Beat
from ...analysis.explain import reasons_for
from ...analysis.kinds import name_of
from ...analysis.summary import CLASS_NAMES
from ...common.errors import AmbeatError
from ...common.files import check_output, replacing
from ...formats import Recording
from ...plots.strip import MM_PER_MV, MM_PER_S
from . import charts
from .figures import Figures
from .findings import findings, rate_strip_s
from .paper import LIMIT_MV, ROW_S, UNITS_PER_MM, Paper, excerpt, paper
from .shapes import shapes

_LETHAL_LISTED = 20


class Row(NamedTuple):
    """One row of a strip, with the beats in it and their times."""

    start_s: float
    paper: Paper
    beats: list[tuple[float, Beat]]


def check_target(target: Path, recording: Recording) -> None:
    """Raise `AmbeatError` unless the report can go to `target`."""
    check_output(target, recording.files)
    if target.suffix.lower() not in (".html", ".htm"):
        raise AmbeatError(f"{target}: the report is HTML; end its name in .html")


def save(html: str, target: Path) -> None:
    """Write the page whole, or not at all."""
    with replacing(target) as draft:
        draft.write_text(html, encoding="utf-8", errors="replace")  # for a file's name in it


def render(
    recording: Recording,
    analysis: Analysis,
    settings: Settings,
    notes: Sequence[str] = (),
    progress: Callable[[float], object] = lambda _: None,
) -> str:
    """Return the report as HTML. `notes` are shown at its top; `progress` gets the share done."""
    figures = Figures(analysis)

    def strip(start_s: float, rows: int = 1) -> list[Row]:
        start_s = max(min(start_s, recording.duration_s - rows * ROW_S), 0)
        starts_s = [start_s + row * ROW_S for row in range(rows)]
        return [
            _row(recording, figures, at_s, settings.mains_hz)
            for at_s in starts_s
            if at_s < recording.duration_s
        ]

    def when(time_s: float) -> str:
        if recording.started is None:
            return _duration(time_s)
        return f"{recording.started + timedelta(seconds=time_s):%Y-%m-%d %H:%M:%S}"

    variability = figures.variability()
    trends = charts.trends(figures)
    progress(0.3)
    typical = shapes(recording, figures, settings.mains_hz)
    progress(0.7)
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(when=when, duration=_duration, number=_number, title_of=_title)
    environment.globals.update(
        MM_PER_S=MM_PER_S, MM_PER_MV=MM_PER_MV, UNITS_PER_MM=UNITS_PER_MM, ROW_S=ROW_S,
        LIMIT_MV=LIMIT_MV, CLASS_NAMES=CLASS_NAMES, LETHAL_LISTED=_LETHAL_LISTED,
        strip=strip, rate_strip_s=rate_strip_s, reasons_for=reasons_for,
    )  # fmt: skip
    return environment.get_template("report.html").render(
        name=Path(recording.source).name,
        recording=recording,
        notes=notes,
        whole=figures.period(0, analysis.duration_s),
        hours=figures.hours(),
        alarms=analysis.alarms,
        lethal=[alarm for alarm in analysis.alarms if alarm.priority == LETHAL],
        findings=findings(figures),
        trends=trends,
        hrv=variability,
        poincare=variability and charts.poincare(variability.pairs_ms),
        shapes=typical,
        settings={**settings.as_dict(), "leads": len(recording.leads)},
        version=version("ambeat"),
    )


def _row(recording: Recording, figures: Figures, start_s: float, mains_hz: int) -> Row:
    beats = figures.analysis.beats[figures.between(start_s, start_s + ROW_S)]
    drawn = paper(excerpt(recording, start_s, ROW_S, mains_hz), recording.leads)
    return Row(start_s, drawn, [(beat.sample / recording.fs, beat) for beat in beats])


def _duration(seconds: float) -> str:
    minutes, whole_s = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{whole_s:02}"


def _number(value: float | None, decimals: int = 0) -> str:
    return "–" if value is None else f"{value:,.{decimals}f}"


def _title(kind: str) -> str:
    name = name_of(kind)
    return name[0].upper() + name[1:]
