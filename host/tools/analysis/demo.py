"""``ambeat demo``: the firmware's generator feeds the firmware's monitor."""

import argparse
from pathlib import Path

import numpy as np
from ambeat_core.dsp.trace import Trace
from ambeat_core.monitor import Monitor
from ambeat_core.samples import LEAD_OFF, words
from ambeat_core.settings import Settings
from ambeat_core.synth.demo import SCENARIO
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.scenario import Player, parse
from ambeat_core.synth.signal import Signal

from ...analysis import Analysis, Event, from_events
from ...analysis.kinds import name_of
from ...analysis.summary import summary
from ...common.errors import AmbeatError
from ...formats import Recording
from ..flags import add_settings_flag, settings_from

_MATCH_S = 0.15  # EC57's window for pairing a detection with a true beat


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's flags."""
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("ambeat-demo.png"),
        metavar="FILE",
        help="the picture to write: .png, .svg or .pdf (default: %(default)s)",
    )
    add_settings_flag(parser)


def run(args: argparse.Namespace) -> int:
    """Play the scenario, print what the monitor found, and draw it."""
    if args.out.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise AmbeatError(f"cannot draw to {args.out}; end its name in .png, .svg or .pdf")
    steps = parse(SCENARIO.splitlines(), Signal())
    trace, analysis, true_s = _play(settings_from(args), steps)
    found_s = np.array([beat.sample for beat in analysis.beats]) / analysis.fs
    matched = sum(bool(np.any(np.abs(found_s - time_s) <= _MATCH_S)) for time_s in true_s)

    print("Scenario")
    start_s = 0
    for seconds, ramps, changes in steps:
        bpm = (
            f"{'gradually to' if ramps else 'at'} {changes['bpm']} bpm" if "bpm" in changes else ""
        )
        if changes:
            print(f"  {start_s:>3} s  {changes.get('rhythm', 'sinus')} {bpm}".rstrip())
        start_s += seconds
    print(summary(analysis))
    print(f"Found {matched} of {len(true_s)} generated beats, and {len(found_s) - matched} others.")
    _draw(trace, analysis, args.out)
    print(f"The annotated strip is in {args.out}")
    return 0


def _play(settings: Settings, steps: list) -> tuple[Recording, Analysis, list[float]]:
    """Return the displayed trace, the monitor's findings and the true beat times in seconds."""
    rate_hz = settings.rate_hz
    true_s: list[float] = []
    events: list[Event] = []
    generator = Generator(rate_hz, Signal(), lambda truth: true_s.append(truth.sample / rate_hz))
    player = Player(generator, steps, Signal())
    monitor = Monitor(settings, events.append)
    trace = Trace(monitor.conditioner, 0, settings.trace_filter, settings.mains_hz)
    block = words(rate_hz)
    generated_uv: list[int] = []
    shown_uv: list[float] = []
    for _ in range(sum(step[0] for step in steps)):
        player.fill(block, rate_hz)
        generated_uv.extend(block)
        monitor.feed(block, rate_hz)
        count = trace.read(block)
        shown_uv.extend(block[:count])
    monitor.finish()

    shown_mv = np.array(shown_uv[trace.delay :] + [np.nan] * trace.delay) / 1000
    shown_mv[np.array(generated_uv) == LEAD_OFF] = np.nan
    recording = Recording.from_array(shown_mv, rate_hz, "Monitor", ["synthetic"])
    true_s = [time_s for time_s in true_s if time_s < recording.duration_s]
    return recording, from_events(recording, rate_hz, events), true_s


def _draw(trace: Recording, analysis: Analysis, path: Path) -> None:
    from ...plots.strip import Band, Label, strip

    marks = [
        Label(beat.sample / trace.fs, f"{beat.mean_bpm or ''}\n{beat.label}", beat.label in "SVF")
        for beat in analysis.beats
    ]
    rhythms = [
        Band(stretch.start_s, stretch.end_s, name_of(stretch.kind))
        for stretch in analysis.rhythms
        if stretch.kind != "unknown"
    ]
    spans = [
        Band(alarm.start_s, alarm.end_s, f"{alarm.kind} alarm", alarm.priority)
        for alarm in analysis.alarms
    ]
    title = "Synthetic ECG: averaged rate in bpm, class of each beat, alarms and rhythm"
    path.parent.mkdir(parents=True, exist_ok=True)
    strip(trace.samples_mv()[:, 0], trace.fs, marks, spans, title, rhythms=rhythms).savefig(path)
