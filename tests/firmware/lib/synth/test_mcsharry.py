import numpy as np
import pytest
from ambeat_core.samples import words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.patient import Patient
from ambeat_core.synth.signal import Signal
from scipy.integrate import solve_ivp

from tests.support import ROOT
from tests.support.interpreters import cpython

PATIENT = ROOT / "tests/data/patient-v1.txt"
PUBLISHED = (
    np.radians([-60, -15, 0, 15, 90]),
    [1.2, -5, 30, -7.5, 0.75],
    [0.25, 0.1, 0.1, 0.1, 0.4],
)
SAMPLE = ([-1.2, -0.2, 0, 0.22, 1.7], [1, -4, 30, -12, -0.5], [0.2, 0.08, 0.08, 0.08, 0.35])


def scipy_beat(parameters, bpm):
    """Solve all three equations, and return the settled turn as (seconds from R, z over R)."""
    root = (bpm / 60) ** 0.5
    theta, a, b = map(np.array, parameters)
    theta, b = theta * root ** np.array([0.5, 1, 1, 1, 0.5]), b * root
    rr = 60 / bpm
    omega = 2 * np.pi / rr

    def slope(_, state):
        x, y, z = state
        alpha = 1 - np.hypot(x, y)
        away = (np.arctan2(y, x) - theta + np.pi) % (2 * np.pi) - np.pi
        push = np.sum(a * away * np.exp(-(away**2) / (2 * b**2)))
        return alpha * x - omega * y, alpha * y + omega * x, -push - z

    def turn(z):
        times = np.linspace(0, rr, 4001)
        return times, solve_ivp(slope, (0, rr), (-1, 0, z), t_eval=times, max_step=rr / 600).y[2]

    times, z = turn(turn(0)[1][-1] / (1 - np.exp(-rr)))
    assert z[-1] == pytest.approx(z[0], abs=1e-5)
    z -= z[0]
    return times - times[z.argmax()], z / z.max()


def play(fs, seconds, patient=None, **values):
    beats, block = [], words(fs * seconds)
    arguments = fs, Signal(**values), beats.append
    generator = Generator(*arguments, patient=patient)
    generator.fill(block, len(block))
    return np.array(block), beats


@pytest.mark.parametrize(
    ("bpm", "own"), [(30, False), (60, False), (150, False), (300, False), (75, True)]
)
def test_follows_a_scipy_solution(bpm, own):
    patient = Patient(PATIENT.read_text().splitlines()) if own else None
    uv, beats = play(10_000, 6, patient, morphology="mcsharry", bpm=bpm, qrs_uv=10_000)
    times, z = scipy_beat(SAMPLE if own else PUBLISHED, bpm)
    drawn = np.interp(times, (np.arange(len(uv)) - beats[1].sample) / 10_000, uv / 10_000)
    assert uv[beats[1].sample] == 10_000
    assert np.abs(drawn - z).max() < 0.006


def test_rate_varies_and_breathing_sways_the_height():
    uv, beats = play(500, 120, morphology="mcsharry", bpm=60, hrv_ms=50, breathing_percent=10)
    peaks = np.array([beat.sample for beat in beats[:-1]])
    rr_ms = np.diff(peaks) * 2
    assert rr_ms.mean() == pytest.approx(1000, abs=3)
    assert rr_ms.std() == pytest.approx(50, rel=0.05)
    assert (uv[peaks].min(), uv[peaks].max()) == pytest.approx((900, 1100), abs=10)


@pytest.mark.parametrize("bpm", [50, 60, 120])
def test_a_patients_equations_set_the_durations(bpm):
    uv, beats = play(1000, 4, Patient(PATIENT.read_text().splitlines()), bpm=bpm)
    p_on, _, _, qrs_on, *_, t_end = beats[1].limits
    rr = 60 / bpm
    assert qrs_on - p_on == pytest.approx(899 * rr**0.5 - 486 * rr - 218, abs=1)
    assert t_end - qrs_on == pytest.approx(500 * rr**0.5, abs=1)
    if bpm < 100:
        assert uv[t_end - 10] > 0 == uv[t_end + 1]
        assert uv[p_on + 10] > 0 == uv[p_on - 1]


SCRIPT = """
import sys
from ambeat_core.samples import words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.patient import Patient
from ambeat_core.synth.scenario import Player, parse
from ambeat_core.synth.signal import Signal
lines = ["\\ufeffambeat scenario 1\\r\\n", "2 bpm = 30", "2 morphology=mcsharry", "3 ramp bpm=300"]
with open(sys.argv[1]) as file:
    generator = Generator(250, Signal(), patient=Patient(file))
player, block = Player(generator, parse(lines, Signal()), Signal()), words(2000)
player.fill(block, 2000)
print(list(block))
"""


def test_micropython_draws_the_same_and_nothing_overflows(micropython):
    drawn = micropython(SCRIPT, PATIENT)
    assert " 1000," in drawn
    assert drawn == cpython("checked", SCRIPT, PATIENT)
