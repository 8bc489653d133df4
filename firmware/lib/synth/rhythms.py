"""Rhythms and scenarios, as streams of complexes for the generator to draw."""

from . import shapes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

# The beats that each rhythm repeats, as AAMI classes.
PATTERNS = {"sinus": "N", "bigeminy": "VN", "trigeminy": "NVN", "asystole": "", "lead_off": ""}

# (seconds, rhythm, bpm)
DEMO = (
    (10, "sinus", 72),
    (10, "trigeminy", 72),
    (17, "sinus", 38),
    (8, "sinus", 75),
    (11, "sinus", 150),
    (8, "sinus", 75),
    (5, "lead_off", 0),
    (7, "sinus", 72),
    (8, "asystole", 0),
    (6, "sinus", 72),
)


class Complex:
    """A beat whose main peak comes `rr_us` after the last one. Without a label, a silence."""

    def __init__(
        self, label: str, rr_us: int, knots: list[tuple[int, int]], lead_off: bool = False
    ) -> None:
        self.label = label
        self.rr_us = rr_us
        self.knots = knots
        self.lead_off = lead_off


def rhythm(name: str, bpm: int, r_uv: int = 1000) -> "Iterator[Complex]":
    """Return a rhythm's complexes, without end. `bpm` is the rate of the sinus node."""
    if name not in PATTERNS:
        raise ValueError(f"unknown rhythm {name}; choose from " + ", ".join(sorted(PATTERNS)))
    if not PATTERNS[name]:
        return _repeated([Complex("", 1_000_000, [(0, 0)], name == "lead_off")])
    if not 20 <= bpm <= 300:
        raise ValueError(f"cannot generate {bpm} bpm; give 20 to 300")
    if not 0 < r_uv <= 10_000:
        raise ValueError(f"cannot generate an R wave of {r_uv} uV; give 1 to 10000")
    pattern = PATTERNS[name]
    rr_us = 60_000_000 // bpm
    early_us = rr_us * 35 // 100
    cycle = []
    for index, label in enumerate(pattern):
        if label == "V":
            beat = Complex(label, rr_us - early_us, shapes.ventricular(rr_us // 1000, r_uv))
        else:
            # A ventricular beat does not reset the sinus node, so the pause makes up for it.
            pause_us = early_us if index and pattern[index - 1] == "V" else 0
            beat = Complex(label, rr_us + pause_us, shapes.normal(rr_us // 1000, r_uv))
        cycle.append(beat)
    return _repeated(cycle)


def scenario(steps: tuple[tuple[int, str, int], ...]) -> "Iterator[Complex]":
    """Play (seconds, rhythm, bpm) steps in turn, and again. A step ends with a whole beat."""
    left_us = 0
    while True:
        for seconds, name, bpm in steps:
            left_us += seconds * 1_000_000
            complexes = rhythm(name, bpm)
            while left_us > 0:
                beat = next(complexes)
                left_us -= beat.rr_us
                yield beat


def _repeated(cycle: list[Complex]) -> "Iterator[Complex]":
    while True:
        yield from cycle
