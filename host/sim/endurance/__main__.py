"""``./dev endurance``: the long runs, which are no part of the tests."""

import argparse
import math
import sys
import time

from ...common.errors import AmbeatError
from .. import debian
from . import day, rough, script


def main() -> int:
    """Make both runs, print what they showed, and return 1 if either failed."""
    parser = argparse.ArgumentParser(prog="./dev endurance", description="Make the long runs.")
    for flag, default, where in (
        ("hours", 24, "MicroPython"),
        ("minutes", 10, "the emulated Pico"),
    ):
        parser.add_argument(
            f"--{flag}",
            type=_length,
            default=default,
            metavar=flag[0].upper(),
            help=f"{flag} on {where}; 0 leaves that run out (default: %(default)s)",
        )
    parser.add_argument(
        "--limit",
        type=_length,
        default=24 * 60,
        metavar="M",
        help="cut each run short after so many real minutes, and check what was played",
    )
    args = parser.parse_args()
    if not (args.hours or args.minutes):
        parser.error("no run is left; give --hours or --minutes above 0")
    limit_s = round(60 * args.limit)
    try:
        verdicts = [_day(args.hours, limit_s)] if args.hours else []
        verdicts += [_rough(args.minutes, limit_s)] if args.minutes else []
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
    return _verdict(result, began_s)


def _rough(minutes: float, limit_s: int) -> bool:
    duration_s = math.ceil(60 * minutes)
    print("On the emulated Pico", flush=True)
    began_s = time.monotonic()
    result = rough.run(duration_s, limit_s)
    print(f"  played: {result.duration_s} s")
    print(f"  {result.keys} keys, {result.stalls} card stalls, PC away {result.absences} times")
    print(f"  CPU: {result.cpu_percent:.1f} %")
    print(f"  least free: {result.heap_free_min} bytes of heap, {result.stack_free_min} of stack")
    print(f"  wrong frames at the PC: {result.wrong_streamed}")
    print(f"  scripted alarms that the PC never heard of: {result.unheard_alarms or 0}")
    return _verdict(result, began_s)


def _verdict(result: day.Day | rough.Rough, began_s: float) -> bool:
    print(f"  wrong or absent frames in the recording: {result.wrong_frames} of {result.frames}")
    print(f"  scripted alarms not recorded: {len(result.missed_alarms)} of {result.alarms}")
    for kind, start_s, end_s in result.missed_alarms[:10]:
        print(f"    {kind}, due from {start_s} to {end_s} s")
    for warning in result.warnings:
        print(f"  the recording: {warning}")
    print(f"  {'passed' if result.passed() else 'FAILED'} in {time.monotonic() - began_s:.0f} s")
    return result.passed()


if __name__ == "__main__":
    sys.exit(main())
