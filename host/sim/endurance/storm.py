"""Minutes on the emulated Pico, in which every part but the front end fails at the same time."""

import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from ambeat_core.app.store import DeviceSettings
from ambeat_core.events import Alarm, Episode
from ambeat_core.samples import MISSING

from ...formats.amb.reader import AmbFile
from ..emulator.bench import Bench
from . import script

# The period has no factor in common with the script's, so the storms meet every rhythm.
_PERIOD_S = 47
_FROM_S, _TO_S = 10, 24  # of each period; the first storm covers the first asystole
_CALM_S = 22  # at the end; the app looks for its parts every 10 s, and needs one clean look
_LOW_V = 3.2
_STALL_US = 500_000
_TAP_S = 0.1
_KEYS = ("send", "next", "5")
_LEAD_OFF_FRAMES = 75  # the driver polls the electrodes, and marks 250 ms more for recovery
_COLLECT_OFTEN = "import gc\ngc.threshold(8000)"
_REPORTED = {"card_failed", "no_display", "no_pc", "battery_low"}
_RED_PIN = 21


class Storm(NamedTuple):
    """What a run showed."""

    duration_s: int
    storms: int
    frames: int
    wrong_frames: int  # stored with another value, or absent though the file does not say so
    dropped_frames: int  # for want of a card, as the last file says
    unsampled_frames: int
    alarms: int
    missed_alarms: list[tuple[str, int, int]]  # that the PC never heard of
    unlit_alarms: list[tuple[str, int, int]]
    unreported: set[str]  # faults of which neither the PC nor a file was told
    lasting: set[str]  # faults that still stood at the end
    heap_free_min: int
    stack_free_min: int

    def passed(self) -> bool:
        """Say whether it monitored throughout, told of each fault, and got over them all."""
        alarms = self.missed_alarms or self.unlit_alarms
        faults = self.unreported or self.lasting
        return not (self.wrong_frames or self.unsampled_frames or alarms or faults)


def run(duration_s: int, limit_s: int) -> Storm:
    """Play so much of the looped script to three AD8232s, in whole periods of storm and calm."""
    looped, began_s = script.loop(), time.monotonic()
    storms = max(1, round(duration_s / _PERIOD_S))
    frames = looped[np.arange(_end_s(storms) * script.RATE_HZ) % len(looped)]
    settings = DeviceSettings(rate_hz=script.RATE_HZ, alarm_rest_s=0)
    with Bench("pico_ad8232", frames, settings, boot=_COLLECT_OFTEN) as bench:
        red_s: list[float] = []
        bench.pico.watch(_RED_PIN, lambda on: on and red_s.append(bench.played_s))
        for storm in range(storms):
            _rage(bench, storm * _PERIOD_S)
            if time.monotonic() - began_s > limit_s:
                break
        storms, duration_s = storm + 1, _end_s(storm + 1)  # pyright: ignore
        bench.play(duration_s)
        lasting = {e.kind for e in bench.events if isinstance(e, Alarm | Episode) and e.end is None}
        bench.duration_s = duration_s
        bench.stop()
        heap_free_min, stack_free_min = bench.pico.heap_free_min or 0, bench.pico.stack_free_min()
        contents = bench.card_files()

    frames = frames[: duration_s * script.RATE_HZ]
    stored, dropped, told = _stored(contents, frames)
    changes = np.diff(frames[:, 0] <= MISSING, prepend=False)
    exact = np.convolve(changes, np.ones(2 * _LEAD_OFF_FRAMES + 1), "same") == 0
    absent = (stored == MISSING).all(axis=1)
    differing = (stored != frames).any(axis=1) & exact & ~absent
    spans = [event for event in bench.events if isinstance(event, Alarm | Episode)]
    due = script.scripted_alarms(duration_s)
    lethal = [alarm for alarm in due if alarm[0] in ("asystole", "vf")]
    return Storm(
        duration_s,
        storms,
        len(frames),
        int(differing.sum()) + max(0, int(absent.sum()) - dropped),
        dropped,
        bench.status.samples_lost if bench.status else len(frames),
        len(due),
        script.missed_alarms([span for span in spans if isinstance(span, Alarm)], duration_s),
        [alarm for alarm in lethal if not any(alarm[1] <= at_s < alarm[2] for at_s in red_s)],
        _REPORTED - told - {span.kind for span in spans},
        _REPORTED & lasting,
        heap_free_min,
        stack_free_min,
    )


def _end_s(storms: int) -> int:
    return (storms - 1) * _PERIOD_S + _TO_S + _CALM_S


def _rage(bench: Bench, start_s: int) -> None:
    """Slow the card, and then for a while take away all that can be taken."""
    pico, wiring = bench.pico, bench.wiring
    bench.play(start_s + _FROM_S - 5)
    wiring.card.stall_us, wiring.card.garbled_blocks = _STALL_US, 2
    bench.play(start_s + _FROM_S)
    on_the_bus, battery_v = dict(pico.i2c), wiring.battery_v
    pico.i2c.clear()
    wiring.card.present = pico.reading = False
    wiring.battery_v = _LOW_V
    for second in range(start_s + _FROM_S, start_s + _TO_S):
        pico.write(f"set silence_s={30 + second % 100}\n".encode() + b"\xa5\x5a\xff noise\n")
        wiring.hold(_KEYS[second % len(_KEYS)])
        bench.play(second + _TAP_S)
        wiring.hold()
        bench.play(second + 1)
    pico.i2c.update(on_the_bus)
    wiring.card.present = pico.reading = True
    wiring.battery_v = battery_v


def _stored(contents: dict[str, bytes], like: np.ndarray) -> tuple[np.ndarray, int, set[str]]:
    """Return the files' frames on their one time axis, the frames dropped, and the kinds noted."""
    stored, dropped, kinds = np.full_like(like, MISSING), 0, set()
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in contents.items():
            (path := Path(scratch) / name).write_bytes(content)
            file = AmbFile(path)
            part, events = file.digital(0, len(like)), file.events()
            np.copyto(stored[: len(part)], part, where=part != MISSING)
            dropped = max(dropped, file.lost_frames)
            kinds |= {span.kind for span in (*events.episodes, *events.alarms)}
    return stored, dropped, kinds
