"""The FFT, Walsh and PLA codecs, through real files."""

import json
from array import array
from contextlib import suppress

import numpy as np
import pytest
from ambeat.codecs.pla import Pla
from ambeat.codecs.walsh import Walsh, walsh_functions
from ambeat.common.errors import AmbeatError
from ambeat.formats.amb.reader import AmbFile, SignalHeader, Writer
from ambeat.sim import debian
from ambeat_core.record.codecs.fft import Fft
from ambeat_core.samples import LEAD_OFF, MISSING, words

from tests.support import ROOT
from tests.support.ulab import on_ulab

CODECS = ("fft", "walsh", "pla")


def generated():
    """Two leads of smooth beats in µV, with a gap of each kind."""
    time = np.arange(1500)
    beats = 1000 * np.exp(-(((time % 300 - 100) / 12) ** 2)) + 200 * np.sin(time / 40)
    values = np.column_stack([beats, 300 - beats / 2]).astype(int)
    values[700:730, 0], values[1200:1203, 1] = MISSING, LEAD_OFF
    return values


def store(path, values, codec, **options):
    with path.open("wb") as file:
        signals = [SignalHeader(f"V{lead}") for lead in range(values.shape[1])]
        writer = Writer(file, 360, signals, codec=codec, **options)
        writer.samples(values)
        writer.close()
    return AmbFile(path).digital().astype(np.int64)


def awkward(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(1, 900), random.integers(1, 5)
    size = int(random.choice([5, 1 << 15, 1 << 28]))
    values = random.integers(-size, size + 1, shape)
    if seed % 2:
        values = np.cumsum(random.integers(-20, 21, shape), axis=0)
    for mark in (MISSING, LEAD_OFF) * (seed % 3):
        values[random.integers(shape[0]) :, random.integers(shape[1])][: random.integers(70)] = mark
    return values


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("codec", CODECS)
def test_gaps_are_exact_and_bounds_hold(tmp_path, codec, seed):
    values = awkward(seed)
    options = {
        "fft": {"coefficients": 256},
        "walsh": {"coefficients": 512, "step_uv": 8},
        "pla": {"threshold_uv": 7 * seed},
    }[codec]
    decoded = store(tmp_path / "x.amb", values, codec, **options)
    assert np.array_equal(np.minimum(decoded, MISSING + 1), np.minimum(values, MISSING + 1))
    if codec == "pla":
        assert np.abs(decoded - values).max() <= 7 * seed
    if codec == "walsh":
        assert np.sqrt(np.mean((decoded - values) ** 2)) <= 8 / 2 + 0.5


def test_fft_keeps_low_tones_and_drops_high_ones(tmp_path):
    low, high = (1000 * np.cos(2 * np.pi * k * (np.arange(512) + 0.5) / 512) for k in (63, 64))
    values = np.rint(low + high).astype(int)[:, None]
    decoded = store(tmp_path / "x.amb", values, "fft", coefficients=64, step_uv=1)
    assert np.abs(decoded[:, 0] - low).max() <= 2


def test_walsh_functions_rise_in_sequency():
    assert np.count_nonzero(np.diff(walsh_functions(64)), axis=1).tolist() == list(range(64))


@pytest.mark.parametrize("codec", CODECS)
def test_files_of_the_first_release_still_read(codec):
    kept = ROOT / "tests" / "data"
    decoded = AmbFile(kept / f"{codec}.amb").digital()
    assert np.abs(decoded - np.load(kept / "archive_decoded.npz")[codec]).max() <= 1
    assert np.sqrt(np.mean((decoded - generated()) ** 2.0)) < 20


@pytest.mark.parametrize("codec", [Fft, Walsh, Pla])
def test_a_false_payload_raises_nothing_but_value_error(codec):
    random = np.random.default_rng(0)
    with pytest.raises(ValueError):
        codec(1).decode(bytes(488), 16, words(16))
    for _ in range(300):
        with suppress(ValueError):
            codec(1).decode(random.bytes(200), 16, words(16))


@pytest.mark.parametrize("codec", ["fft", "walsh"])
def test_too_many_coefficients_are_refused(tmp_path, codec):
    with pytest.raises(AmbeatError, match="keeps 1 to"):
        store(tmp_path / "x.amb", generated(), codec, coefficients=513)


def test_fft_on_real_ulab_agrees_with_numpy(tmp_path):
    samples = array("i", generated().ravel().tolist())
    script = f"""
import json
from array import array
from ambeat_core.record.codecs import fft
codec, block, decoded = fft.Fft(2, 64, [10, 10]), bytearray(2000), array("i", [0] * 3000)
assert codec.encode(array("i", json.loads("{samples.tolist()}")), 0, 1500, 2000) == 1500
codec.finish(block, 0)
codec.decode(block, 1500, decoded)
import ulab
print(json.dumps([fft.np is ulab.numpy, list(block), list(decoded)]))
"""
    modules = ["__init__", "samples", "record/__init__"]
    modules += [f"record/codecs/{name}" for name in ("__init__", "windows", "fft")]
    try:
        printed = on_ulab(script, [f"{name}.py" for name in modules], tmp_path)
    except debian.Unavailable as error:
        pytest.skip(str(error))
    used_ulab, block, there = json.loads(printed)
    here = words(3000)
    Fft(2).decode(bytes(block), 1500, here)
    assert used_ulab
    assert np.abs(np.subtract(here, there)).max() <= 1
    assert np.sqrt(np.mean(np.subtract(there, samples) ** 2.0)) < 10
