"""Timed scenarios and patient files: small text files that the PC and the device read alike.

    ambeat scenario 1
    10 rhythm=sinus bpm=72   # seconds, then what changes
    20 ramp bpm=150          # numbers glide to their new values over the step

docs/generate.md defines both formats.
"""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterable, Iterator

    from .engine import Generator
    from .signal import Signal

    Step = tuple[int, bool, dict[str, int | str]]  # seconds, whether it ramps, what changes

LONGEST_S = const(604_800)
_LONGEST_RAMP_S = const(600)


def statements(lines: "Iterable[str]", kind: str) -> "Iterator[tuple[int, list[str]]]":
    """Check the heading of a `kind` of file, then yield each further line's number and words."""
    heading = ["ambeat", kind, "1"]
    headed = False
    for number, line in enumerate(lines, 1):
        line = line.replace("\ufeff", "").split("#")[0].lower()
        words = "=".join(part.strip() for part in line.split("=")).split()
        if not words:
            continue
        if headed:
            yield number, words
        elif words == heading:
            headed = True
        elif len(words) == 3 and words[:2] == heading[:2]:
            raise ValueError(f"line {number}: version {words[2]} is unknown; update ambeat")
        else:
            raise ValueError(f"line {number}: the file must begin with: ambeat {kind} 1")
    if not headed:
        raise ValueError(f"the file is empty; begin it with: ambeat {kind} 1")


def parse(lines: "Iterable[str]", start: "Signal") -> "list[Step]":
    """Return a scenario's steps, checked as they follow on `start`. ValueError names the line."""
    signal = start
    steps = []
    for number, words in statements(lines, "scenario"):
        try:
            steps.append(_step(words))
            for _, reached in timeline(steps[-1:], signal):
                signal = reached
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    if not steps:
        raise ValueError("the scenario has no steps; add a line such as: 10 rhythm=sinus bpm=72")
    return steps


def _step(words: list[str]) -> "Step":
    seconds = words.pop(0)
    ramps = "ramp" in words
    most = _LONGEST_RAMP_S if ramps else LONGEST_S
    if seconds.strip("0123456789") or not 0 < int(seconds) <= most:
        raise ValueError(f"this step cannot last {seconds}; begin with whole seconds, 1 to {most}")
    changes = {}
    for word in words:
        if word == "ramp":
            continue
        pair = word.split("=")
        if len(pair) != 2 or not pair[0] or not pair[1]:
            raise ValueError(f"cannot read {word}; write NAME=VALUE, as in bpm=72")
        if pair[0] in changes:
            raise ValueError(f"{pair[0]} is set twice; keep one")
        changes[pair[0]] = pair[1]
    return int(seconds), ramps, changes


def timeline(steps: "list[Step]", start: "Signal") -> "Iterator[tuple[int, Signal]]":
    """Yield (seconds, signal) for one pass. A ramp comes as one signal for each second."""
    signal = start
    for seconds, ramps, changes in steps:
        before = signal.as_dict()
        signal = signal.copy()
        signal.update(changes)
        for second in range(1, seconds if ramps else 0):
            values: dict = signal.as_dict()
            for name, old in before.items():
                if isinstance(signal.allowed[name], range) and name != "seed":
                    values[name] = old + (values[name] - old) * second // seconds
            yield 1, type(signal)(**values)
        yield 1 if ramps else seconds, signal


class Player:
    """Steers a generator through the steps, and then again from `start`."""

    def __init__(self, generator: "Generator", steps: "list[Step]", start: "Signal") -> None:
        self._generator = generator
        self._signals = _repeated(steps, start)
        self._left = 0

    def fill(self, block: "array[int]", frames: int) -> None:
        """Write the next `frames` frames to the start of `block`, in µV."""
        at, leads = 0, len(self._generator.leads)
        while at < frames:
            if not self._left:
                seconds, signal = next(self._signals)
                self._left = seconds * self._generator.rate_hz
                self._generator.change(signal)
            count = min(frames - at, self._left)
            self._generator.fill(memoryview(block)[at * leads :] if at else block, count)  # pyright: ignore[reportArgumentType]
            self._left -= count
            at += count


def _repeated(steps: "list[Step]", start: "Signal") -> "Iterator[tuple[int, Signal]]":
    while True:
        yield from timeline(steps, start)
