"""``./dev endurance``: the long runs, which are no part of the tests."""

import argparse
import math
import sys
import time

from ...common.errors import AmbeatError
from .. import debian
from . import day, rough, script, storm, week

_LENGTHS = (
    ("hours", 24, "hours on MicroPython"),
    ("minutes", 10, "rough minutes on each emulated Pico"),
    ("storm", 5, "minutes with every fault at once"),
    ("days", 7, "days of the PC's record"),
)


def main() -> int:
    """Make the runs, print what they showed, and return 1 if any failed."""
    parser = argparse.ArgumentParser(prog="./dev endurance", description="Make the long runs.")
    for flag, default, meaning in _LENGTHS:
        parser.add_argument(
            f"--{flag}",
            type=_length,
            default=default,
            metavar="N",
            help=f"{meaning}; 0 leaves that run out (default: %(default)s)",
        )
    parser.add_argument(
        "--on",
        action="append",
        choices=rough.TARGETS,
        help="where the rough minutes run; may be repeated (default: on all)",
    )
    parser.add_argument(
        "--limit",
        type=_length,
        default=24 * 60,
        metavar="M",
        help="cut each run short after so many real minutes, and check what was played",
    )
    args = parser.parse_args()
    if not any(getattr(args, flag) for flag, _, _ in _LENGTHS):
        parser.error("no run is left; give one of them a length above 0")
    limit_s = round(60 * args.limit)
    try:
        verdicts = [_day(args.hours, limit_s)] if args.hours else []
        if args.minutes:
            verdicts += [_rough(on, args.minutes, limit_s) for on in args.on or rough.TARGETS]
        verdicts += [_storm(args.storm, limit_s)] if args.storm else []
        verdicts += [_week(args.days, limit_s)] if args.days else []
    except AmbeatError as error:
        print(f"endurance: {error}", file=sys.stderr)
        return 1
    return 0 if all(verdicts) else 1


def _length(text: str) -> float:
    if not text.replace(".", "", 1).isdecimal():
        raise argparse.ArgumentTypeError(f"cannot be {text}; give a number, 0 or more")
    return float(text)


def _day(hours: float, limit_s: int) -> bool:
    passes = math.ceil(hours * 3600 / script.LOOP_S)
    print("On 32-bit MicroPython", flush=True)
    began_s = time.monotonic()
    result = day.run(debian.micropython32(), passes, limit_s)
    free = result.free_bytes
    print(f"  played: {len(free) * script.LOOP_S / 3600:.2f} h")
    print(f"  free heap: {min(free)} to {max(free)} bytes of {day.HEAP_KB} KB")
    print(f"  heap lost from the second quarter to the last: {result.heap_lost_bytes()} bytes")
    return _recorded(result, began_s)


def _rough(target: str, minutes: float, limit_s: int) -> bool:
    duration_s = math.ceil(60 * minutes)
    print(f"Rough minutes, emulated: {target}", flush=True)
    began_s = time.monotonic()
    result = rough.run(duration_s, limit_s, target)
    print(f"  played: {result.duration_s} s")
    print(f"  {result.keys} keys, {result.stalls} card stalls, PC away {result.absences} times")
    print(f"  CPU: {result.cpu_percent:.1f} %")
    print(f"  least free: {result.heap_free_min} bytes of heap, {result.stack_free_min} of stack")
    print(f"  wrong frames at the PC: {result.wrong_streamed}")
    print(f"  scripted alarms that the PC never heard of: {result.unheard_alarms or 0}")
    return _recorded(result, began_s)


def _storm(minutes: float, limit_s: int) -> bool:
    print("Every fault at once, on the emulated Pico", flush=True)
    began_s = time.monotonic()
    result = storm.run(math.ceil(60 * minutes), limit_s)
    print(f"  played: {result.duration_s} s, with {result.storms} storms")
    print(f"  least free: {result.heap_free_min} bytes of heap, {result.stack_free_min} of stack")
    print(f"  frames never sampled: {result.unsampled_frames} of {result.frames}")
    print(f"  frames marked as dropped for want of a card: {result.dropped_frames}")
    print(f"  frames stored wrongly, or absent without a mark: {result.wrong_frames}")
    print(f"  of {result.alarms} scripted alarms, never heard of: {result.missed_alarms or 0}")
    print(f"  lethal alarms without the red light: {result.unlit_alarms or 0}")
    print(f"  faults never reported: {sorted(result.unreported) or 0}")
    print(f"  faults that outlasted their cause: {sorted(result.lasting) or 0}")
    return _verdict(result.passed(), began_s)


def _week(days: float, limit_s: int) -> bool:
    print("The PC's record, with a simulated board", flush=True)
    began_s = time.monotonic()
    result = week.run(days * 86400, limit_s)
    print(f"  played: {result.duration_s / 86400:.2f} days")
    print(f"  unplugged {result.unplugged} times, and reset {result.resets} times")
    print(f"  all {result.frames} frames that arrived are stored, and no other: {result.intact}")
    print(f"  greatest shift from the true time: {result.worst_shift_s:.3f} s")
    print(f"  alarms stored: {result.stored_alarms} of {result.alarms}")
    print(f"  connections in which the board's clock was not set: {result.unset_clocks}")
    for warning in result.warnings:
        print(f"  the recording: {warning}")
    return _verdict(result.passed(), began_s)


def _recorded(result: day.Day | rough.Rough, began_s: float) -> bool:
    print(f"  wrong or absent frames in the recording: {result.wrong_frames} of {result.frames}")
    print(f"  scripted alarms not recorded: {len(result.missed_alarms)} of {result.alarms}")
    for kind, start_s, end_s in result.missed_alarms[:10]:
        print(f"    {kind}, due from {start_s} to {end_s} s")
    for warning in result.warnings:
        print(f"  the recording: {warning}")
    return _verdict(result.passed(), began_s)


def _verdict(passed: bool, began_s: float) -> bool:
    print(f"  {'passed' if passed else 'FAILED'} in {time.monotonic() - began_s:.0f} s", flush=True)
    return passed


if __name__ == "__main__":
    sys.exit(main())
