"""Each finding with the measurements behind it, in plain words."""

from .kinds import name_of
from .results import Analysis, Episode
from .summary import clock

# Measurement -> (what it is, its unit).
MEASUREMENTS = {
    "bpm": ("heart rate", "bpm"),
    "slow_bpm": ("rate of the last beats", "bpm"),
    "rr_ms": ("RR interval", "ms"),
    "pause_ms": ("no beat for", "ms"),
    "spread_ms": ("RR varies by", "ms"),
    "irregularity": ("irregularity score", ""),
    "silent_ms": ("no beat for", "ms"),
    "p_share": ("P wave before", "% of beats"),
    "p_uv": ("P wave", "µV"),
    "sinus_bpm": ("sinus rate", "bpm"),
    "atrial_bpm": ("rate of the last beats", "bpm"),
    "early_beats": ("run of", "beats"),
    "pp_ms": ("PP interval", "ms"),
    "long_pr_ms": ("PR interval", "ms"),
    "pr_growth_ms": ("PR lengthens by", "ms"),
    "blocked": ("P waves not conducted:", ""),
    "qrs_ms": ("QRS width", "ms"),
    "qt_ms": ("QT interval", "ms"),
    "st_uv": ("ST level", "µV"),
    "labels": ("last beats", ""),
    "paced_beats": ("paced beats among the last eight:", ""),
    "run": ("run of", "beats"),
    "run_bpm": ("rate of the run", "bpm"),
    "v_per_minute": ("ventricular beats in the last minute:", ""),
    "rate_bpm": ("waveform repeats at", "a minute"),
    "span_uv": ("signal spans", "µV"),
    "activity": ("activity score", ""),
}
# The monitor holds 0 for what it could not measure, but for these 0 is a measurement.
_MAY_BE_ZERO = ("p_share", "pr_growth_ms", "spread_ms", "span_uv", "activity")


def explanation(analysis: Analysis) -> str:
    """Return a line for each finding, with what was measured when it was recognised.

    A line for each ectopic or paced beat follows, if the analysis has their reasons.
    """
    priorities = {alarm.kind: alarm.priority for alarm in analysis.alarms}
    lines = ["  Findings" if analysis.episodes else "  Findings    none"]
    for episode in analysis.episodes:
        kind, start_s, end_s, _ = episode
        alarm = f" ({priorities[kind]} alarm)" if kind in priorities else ""
        reasons = reasons_for(episode)
        line = f"    {clock(start_s)} to {clock(end_s)}  {name_of(kind)}{alarm}"
        lines.append(f"{line}: {', '.join(reasons)}" if reasons else line)
    if analysis.reasons:
        lines.append("  Beats (each feature against that of the last normal beat)")
    for index, found in analysis.reasons.items():
        beat = analysis.beats[index]
        phrases = (f"{r.feature.replace('_', ' ')} {r.value} against {r.normal}" for r in found)
        label = "paced" if beat.paced else beat.label
        lines.append(f"    {clock(beat.sample / analysis.fs)}  {label}: {', '.join(phrases)}")
    return "\n".join(lines)


def reasons_for(episode: Episode) -> list[str]:
    """Return a phrase for each measurement behind a finding."""
    evidence = episode.evidence
    return [_phrase(name, value) for name, value in evidence if value or name in _MAY_BE_ZERO]


def _phrase(name: str, value: int | str) -> str:
    words, unit = MEASUREMENTS.get(name, (name, ""))
    return f"{words} {value} {unit}".rstrip()
