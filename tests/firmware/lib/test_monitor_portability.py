"""The monitor's output depends on neither the interpreter nor the size of the blocks."""

import numpy as np
import pytest
from ambeat_core.samples import FULL_SCALE_UV, LEAD_OFF, MISSING
from hypothesis import given, settings, strategies

from tests.support.interpreters import cpython
from tests.support.monitoring import as_block
from tests.support.signals import beat_times, clock, ecg, humps, noise, sine

# Everything that the monitor reports, as text. It must be valid on MicroPython too.
TRANSCRIBE = """
from array import array
from ambeat_core.monitor import Monitor
from ambeat_core.settings import Settings

def transcribe(samples, rate_hz, leads, sizes):
    lines = []
    def note(event):
        fields = sorted(event.__dict__.items())
        lines.append(type(event).__name__ + "".join(" %s=%s" % field for field in fields))
    monitor = Monitor(Settings(rate_hz=rate_hz, leads=leads), note)
    at = turn = 0
    while at < len(samples):
        block = samples[at : at + sizes[turn % len(sizes)] * leads]
        monitor.feed(block, len(block) // leads)
        at += len(block)
        turn += 1
    monitor.finish()
    lines.append("now=%s bpm=%s" % (monitor.now, monitor.mean_bpm()))
    return lines
"""
READ = """
import sys
with open(sys.argv[1], "rb") as file:
    samples = array("i", file.read())
rate_hz, leads = int(sys.argv[2]), int(sys.argv[3])
"""
PRINT = """
for line in transcribe(samples, rate_hz, leads, [37]):
    print(line)
"""
# Decisions may allocate. A rehearsal finds their frames; all others run with the heap locked.
LOCK_HEAP = """
import micropython
frames = [samples[at : at + leads] for at in range(0, len(samples), leads)]
deciding = bytearray(len(frames))
monitor = Monitor(Settings(rate_hz=rate_hz, leads=leads), id)
for at, frame in enumerate(frames):
    before = micropython.mem_current()
    monitor.feed(frame, 1)
    deciding[at] = micropython.mem_current() != before
monitor = Monitor(Settings(rate_hz=rate_hz, leads=leads), id)
for frame, free in zip(frames, deciding):
    if not free:
        micropython.heap_lock()
    try:
        monitor.feed(frame, 1)
    finally:
        if not free:
            micropython.heap_unlock()
print(sum(deciding))
"""
LAYOUTS = [(200, 3), (250, 1), (360, 2), (500, 2)]


def eventful(rate_hz, leads):
    """Tachycardia, an artifact, gaps, bradycardia and asystole in one minute."""
    t = clock(60, rate_hz)
    truth = np.r_[beat_times(160, 14), beat_times(75, 28, 14.3), beat_times(35, 50, 28.5)]
    clean = ecg(t, truth) + humps(t, [16.3], 30_000, 80) + sine(t, 0.3, 400) + sine(t, 50, 100)
    waves = np.column_stack(
        [clean * gain + noise(t, 15, lead) for lead, gain in enumerate([1, -0.6, 2][:leads])]
    )
    waves[(t > 22) & (t < 22.1)] = MISSING
    waves[(t > 24) & (t < 27)] = LEAD_OFF
    waves[(t > 8) & (t < 10), 1:] = LEAD_OFF
    return waves


def full_scale(rate_hz, leads):
    """Square waves from rail to rail, then any 32-bit value at all, then beats again."""
    t = clock(2, rate_hz)
    squares = [FULL_SCALE_UV * np.sign(sine(t, hz, 1)) for hz in (0.3, 2, 5, 10, 17, 40, 50, 99)]
    wild = np.random.default_rng(1).integers(-(2**31), 2**31, len(t))
    beats = ecg(clock(12, rate_hz), beat_times(75, 12))
    waves = np.concatenate([beats[: len(t) * 2] * 490, *squares, wild, beats])
    return np.column_stack([waves] * leads)


@pytest.mark.parametrize(("rate_hz", "leads"), LAYOUTS)
@pytest.mark.parametrize("build", [eventful, full_scale])
def test_every_interpreter_gives_the_same_output(micropython, tmp_path, build, rate_hz, leads):
    path = tmp_path / "samples"
    path.write_bytes(as_block(build(rate_hz, leads)))
    job = (TRANSCRIBE + READ + PRINT, path, rate_hz, leads)
    expected = micropython(*job)
    assert expected.count("Beat") > 10
    # `checked` is plain CPython that also raises where 32 bits would wrap.
    assert cpython("checked", *job) == expected
    assert (
        transcribe(as_block(build(rate_hz, leads)), rate_hz, leads, [37]) == expected.splitlines()
    )


def transcribe(*arguments):
    """Run in this process, where kernels are compiled by numba."""
    namespace = {}
    exec(TRANSCRIBE, namespace)  # noqa: S102
    return namespace["transcribe"](*arguments)


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(
    layout=strategies.sampled_from(LAYOUTS),
    build=strategies.sampled_from([eventful, full_scale]),
    sizes=strategies.lists(strategies.integers(0, 8) | strategies.integers(0, 3000), max_size=6),
)
def test_block_sizes_do_not_matter(layout, build, sizes):
    samples = as_block(build(*layout))
    whole = transcribe(samples, *layout, [len(samples)])
    assert transcribe(samples, *layout, [*sizes, 1]) == whole


@pytest.mark.parametrize(("rate_hz", "leads"), LAYOUTS)
def test_nothing_is_allocated_between_decisions(micropython, tmp_path, rate_hz, leads):
    t = clock(40, rate_hz)
    waves = ecg(t, beat_times(75, 25)) + noise(t, 15, seed=1) + sine(t, 0.3, 400)
    waves[t > 35] = LEAD_OFF
    path = tmp_path / "samples"
    path.write_bytes(as_block(np.column_stack([waves] * leads)))
    decisions = int(micropython(TRANSCRIBE + READ + LOCK_HEAP, path, rate_hz, leads))
    assert 0 < decisions <= 8 * 40  # a few a second, whatever the sampling rate
