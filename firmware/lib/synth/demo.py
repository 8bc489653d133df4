"""The built-in scenario, which `ambeat demo` and a board without a front end both play."""

from .engine import Generator
from .scenario import Player, parse
from .signal import Signal

LEADS = ("II", "V1", "V5")  # the usual three of a bedside monitor, which see the heart apart
# A sinus node changes pace over many beats; a leap in rate would be a different rhythm.
SCENARIO = """ambeat scenario 1
10 rhythm=sinus bpm=72
11 rhythm=trigeminy
3 rhythm=sinus
6 ramp bpm=40
14
12 ramp bpm=75
14 ramp bpm=140
7
8 ramp bpm=80
5 rhythm=lead_off
7 rhythm=sinus
8 rhythm=asystole
5 rhythm=sinus
"""


def demo_player(rate_hz: int, leads: tuple[str, ...] = ("II",)) -> Player:
    """Return a player of the scenario, from its start."""
    start = Signal()
    generator = Generator(rate_hz, start, leads=leads)
    return Player(generator, parse(SCENARIO.splitlines(), start), start)
