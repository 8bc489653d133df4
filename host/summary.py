"""An analysis in words."""

from collections import Counter

from .analysis import Analysis

_ALARMS_LISTED = 20
_CLASS_NAMES = {
    "N": "normal",
    "S": "supraventricular",
    "V": "ventricular",
    "F": "fusion",
    "Q": "unclassified",
}


def summary(analysis: Analysis) -> str:
    """Return a few lines on the beats, heart rate, episodes and alarms."""
    leads = ", ".join(analysis.leads)
    sections = {
        "Recording": [f"{_clock(analysis.duration_s)} at {analysis.fs:g} Hz; leads: {leads}"],
        "Beats": [_beats(analysis)],
        "Heart rate": [_heart_rate(analysis)],
        "Episodes": _episodes(analysis) or ["none"],
        "Alarms": _alarms(analysis) or ["none"],
    }
    lines = [analysis.input]
    for title, rows in sections.items():
        lines += [f"  {'' if index else title:<12}{row}" for index, row in enumerate(rows)]
    return "\n".join(lines)


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes // 60}:{minutes % 60:02}:{tenths / 10:04.1f}"


def _beats(analysis: Analysis) -> str:
    counts = Counter(beat.label for beat in analysis.beats)
    classes = [f"{counts[label]} {name}" for label, name in _CLASS_NAMES.items() if counts[label]]
    return f"{len(analysis.beats)} ({', '.join(classes)})" if classes else "none"


def _heart_rate(analysis: Analysis) -> str:
    mean_bpm = analysis.mean_bpm()
    if mean_bpm is None:
        return "unknown"
    shown = [beat.mean_bpm for beat in analysis.beats if beat.mean_bpm]
    extremes = f", lowest {min(shown)}, highest {max(shown)}" if shown else ""
    return f"mean {mean_bpm:.0f} bpm{extremes}"


def _episodes(analysis: Analysis) -> list[str]:
    lengths_s: dict[str, list[float]] = {}
    for episode in analysis.episodes:
        lengths_s.setdefault(episode.kind, []).append(episode.end_s - episode.start_s)
    return [
        f"{kind}: {len(each)}, {sum(each):.1f} s in all, longest {max(each):.1f} s"
        for kind, each in lengths_s.items()
    ]


def _alarms(analysis: Analysis) -> list[str]:
    """List the alarms. A long list is cut, but never at the cost of a lethal one."""
    lines = []
    unlisted: Counter[str] = Counter()
    for alarm in analysis.alarms:
        if len(lines) < _ALARMS_LISTED or alarm.priority == "lethal":
            span = f"{_clock(alarm.start_s)} to {_clock(alarm.end_s)}"
            lines.append(f"{span}  {alarm.kind} ({alarm.priority})")
        else:
            unlisted[alarm.kind] += 1
    if unlisted:
        counts = ", ".join(f"{count} more {kind}" for kind, count in unlisted.items())
        lines.append(f"and {counts}; --json or --out lists them all")
    return lines
