"""Lead II as it was released, sample for sample. The monitor's weights are fitted to it too.

The checksums never change. A signal that is to look different needs a new name or setting.
"""

import json
import zlib

import pytest
from ambeat_core.samples import words
from ambeat_core.synth.demo import demo_player
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.signal import RHYTHMS, Signal

from tests.support import ROOT

RELEASED = json.loads((ROOT / "tests/data/generator-checksums.json").read_text(encoding="utf-8"))
NOISY = {"mains_uv": 80, "wander_uv": 300, "muscle_uv": 30, "motion_uv": 200, "seed": 5}
VARIED = {"hrv_ms": 20, "breathing_percent": 15, "pvc_per_minute": 9, "pvc_form": "multifocal"}
SHAPED = {"qrs_uv": 1730, "p_uv": -90, "t_uv": 710, "st_uv": -170, "timing": "burke"}
MODELLED = {"morphology": "mcsharry", "fibrillation": "fine", "pvc_form": "upright"}


def checksum(rhythm):
    """Sum up the samples and the truth of a rhythm, under settings that change as it plays."""
    usual, slowest, fastest = RHYTHMS[rhythm]
    slowest, fastest = max(slowest, 30), min(fastest, 300)  # as released
    changes = [
        {"bpm": usual},
        {"bpm": slowest, **NOISY, **VARIED},
        {"bpm": fastest, **SHAPED},
        {"bpm": usual, **MODELLED},
        {"rhythm": "sinus", **NOISY},
        {"bpm": usual, "st_uv": 250},
    ]
    total, truths = 0, []
    for rate_hz in (250, 360, 2000):
        generator = Generator(rate_hz, Signal(rhythm=rhythm), truths.append)
        block = words(11 * rate_hz + 3)
        for values in changes:
            generator.change(Signal(**{"rhythm": rhythm, **values}))
            generator.fill(block, len(block))
            total = zlib.crc32(block, total)
    said = [(truth.symbol, truth.label, truth.limits) for truth in truths]
    return zlib.crc32(repr(said).encode(), total)


def demo_checksum():
    block = words(250 * 240)
    demo_player(250).fill(block, len(block))
    return zlib.crc32(block)


@pytest.mark.parametrize("rhythm", RELEASED["rhythms"])
def test_a_released_rhythm_is_unchanged(rhythm):
    assert checksum(rhythm) == RELEASED["rhythms"][rhythm]


def test_the_demo_is_unchanged():
    assert demo_checksum() == RELEASED["demo"]
