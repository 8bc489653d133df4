"""The device's lossy codecs keep their bounds and gaps, and are the same on every interpreter."""

from array import array

import numpy as np
import pytest
from ambeat.image import build_image, compile_module, package_folder
from ambeat.sim.emulator.flash import flash_image
from ambeat.sim.emulator.pico import Pico
from ambeat_core.record.blocks import CRC_AT, HEADER_BYTES, Packer
from ambeat_core.record.codecs import CODECS, make_codec
from ambeat_core.samples import LEAD_OFF, MISSING, words

from tests.support.interpreters import cpython

LOSSY = [name for name in CODECS if name != "lossless"]

SCRIPT = """
from array import array
from binascii import crc32
from ambeat_core.record.blocks import CRC_AT, HEADER_BYTES, Packer
from ambeat_core.record.codecs import CODECS, make_codec
from ambeat_core.samples import LEAD_OFF, MISSING, words

seed, values = 1, []
for size in (3, 60, 32768, 1 << 21, 1 << 28):
    for n in range(150):
        seed = (seed * 6364136223846793005 + 1442695040888963407) % 2**64
        value = (seed >> 24) % (2 * size + 1) - size if n < 90 else size if n // 9 % 2 else -size
        values.append((MISSING, LEAD_OFF)[n & 1] if 40 < n < 50 else value)
samples = array("i", values)
for name in sorted(CODECS):
    for leads, threshold_uv, adapt in ((1, 30, "mod"), (3, 1 << 22, "vth"), (2, 0, "off")):
        blocks = []
        codec = make_codec(CODECS[name], leads, threshold_uv=threshold_uv, adapt=adapt)
        packer = Packer(codec, b"", blocks.append)
        packer.samples(samples, len(samples) // leads)
        packer.flush()
        for block in blocks:
            frames = block[15] | block[16] << 8
            out = words(frames * leads)
            codec.decode(bytes(block[HEADER_BYTES + 1 : CRC_AT]), frames, out)
            print(name, crc32(block), crc32(out))
"""


def random_frames(seed):
    """Return 1 to 3 leads of noise, walks, steps, ramps and gaps, at any scale."""
    rng = np.random.default_rng(seed)
    leads, parts = 1 + seed % 3, []
    for _ in range(10 * leads):
        count, size = rng.choice([1, 2, 7, 90, 300]), rng.choice([2, 40, 900, 32767, 1 << 28])
        noise = rng.integers(-size, size + 1, count)
        shapes = [noise, noise.cumsum() // 8, np.full(count, size), np.sign(noise) * size]
        shapes = [np.clip(shape, -(1 << 28), 1 << 28) for shape in shapes]
        shapes += [np.sort(noise), np.full(count, MISSING), np.full(count, LEAD_OFF)]
        parts.append(shapes[rng.integers(len(shapes))])
    values = np.concatenate(parts)
    return values[: len(values) // leads * leads].reshape(leads, -1).T


def pack(frames, name, step=1 << 20, **options):
    blocks = []
    packer = Packer(make_codec(CODECS[name], frames.shape[1], **options), b"", blocks.append)
    for at in range(0, len(frames), step):
        part = frames[at : at + step]
        packer.samples(array("i", part.ravel().tolist()), len(part))
    packer.flush()
    assert all(len(block) == 512 and not any(block[CRC_AT:]) for block in blocks)
    return blocks


def round_trip(frames, name, **options):
    decoded, leads = [], frames.shape[1]
    for block in pack(frames, name, **options):
        count = block[15] | block[16] << 8
        out = words(count * leads)
        make_codec(CODECS[name], leads).decode(bytes(block[HEADER_BYTES + 1 : CRC_AT]), count, out)
        decoded += out
    decoded = np.reshape(decoded, frames.shape)
    assert np.array_equal(np.minimum(decoded, MISSING + 1), np.minimum(frames, MISSING + 1))
    return decoded


@pytest.mark.parametrize(
    ("name", "adapt", "times"),
    [("maztec", "off", 1.5)]
    + [(n, a, t) for n, t in (("sapa", 2), ("sapa2", 1)) for a in ("off", "vth", "mod")],
)
def test_no_sample_strays_beyond_the_bound(name, adapt, times):
    for seed in range(24):
        frames, threshold = random_frames(seed), (0, 7, 50, 3000)[seed % 4]
        decoded = round_trip(frames, name, threshold_uv=threshold, adapt=adapt)
        assert np.abs(decoded - frames).max() <= times * threshold


@pytest.mark.parametrize("name", ["aztec", "cortes"])
def test_a_quiet_stretch_stays_within_the_threshold(name):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        threshold = int(rng.integers(8, 200))
        # No five samples span more than the threshold, so all but the last few lie on lines.
        frames = rng.integers(-(threshold // 4), threshold // 4 + 1, (600, 1)).cumsum(axis=0)
        errors = np.abs(round_trip(frames, name, threshold_uv=threshold) - frames)
        assert 0 < errors[:-4].max() <= threshold


@pytest.mark.parametrize(("name", "apart"), [("tp", 3), ("tp2", 7)])
def test_turning_point_keeps_samples_at_their_true_time(name, apart):
    for seed in range(24):
        frames = random_frames(seed)
        for exact in (round_trip(frames, name) == frames).T:
            assert exact[0] and exact[-1]
            assert np.diff(np.flatnonzero(exact)).max() <= apart


@pytest.mark.parametrize("name", ["tp", "tp2"])
@pytest.mark.parametrize("peak", range(20, 24))
def test_turning_point_keeps_a_peak_wherever_it_falls(name, peak):
    frames = 900 - 40 * np.abs(np.arange(50) - peak)[:, None]
    assert round_trip(frames, name)[peak] == 900


@pytest.mark.parametrize("name", LOSSY)
def test_gaps_are_kept_and_the_size_of_the_input_blocks_never_shows(name):
    for seed in range(6):
        frames = random_frames(seed)
        round_trip(frames, name)
        assert pack(frames, name) == pack(frames, name, 1) == pack(frames, name, 7)


@pytest.mark.parametrize("name", LOSSY)
def test_an_empty_payload_is_refused(name):
    with pytest.raises(ValueError, match="not valid"):
        make_codec(CODECS[name], 1).decode(bytes(40), 900, words(900))


def test_nothing_overflows_and_micropython_gives_the_same_bytes(micropython):
    printed = cpython("checked", SCRIPT)
    assert set(printed.split()[::3]) == set(CODECS)
    assert micropython(SCRIPT) == printed


def test_the_installed_codecs_give_the_same_bytes_on_the_emulated_pico():
    files = build_image("pico_bare", {"probe": SCRIPT})
    del files["main.py"]
    with Pico(flash_image(files)) as pico:
        assert pico.execute("import probe", 120).output == cpython("numba", SCRIPT)


@pytest.mark.parametrize("module", ["segments", "expand", "turning", "aztec", "sapa", "adaptive"])
def test_it_compiles_for_the_pico(module, tmp_path):
    source = package_folder("ambeat_core") / "record" / "codecs" / f"{module}.py"
    assert compile_module(source, module, "armv6m", tmp_path / "out.mpy")
