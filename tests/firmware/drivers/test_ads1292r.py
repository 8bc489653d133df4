"""The ADS1292R driver against the model of the chip."""

import numpy as np
import pytest
from ambeat.sim.chips import ChipError
from ambeat.sim.chips.ads1292r import ADS1292R
from ambeat_core.samples import LEAD_OFF, MISSING

from tests.support.hardware import Bench, build, drain


class Rig:
    """Unless told otherwise, conversion n is n µV on the first lead and -n on the second."""

    def __init__(self, slowness=1.0, leads=2, **settings):
        self.bench, self.board = build("pico_ads1292r", leads=leads, **settings)
        self.chip = self.bench.attach(ADS1292R(self.bench.clock), 0, 17)
        self.front_end = self.board.front_end()
        self.front_end.start()
        self.period_us = self.chip.period_us * slowness
        self.start_us = self.bench.now_us + 4 * self.period_us
        self.count = 0

    def convert(self, count, inputs_uv=None, served=True, late=0.0):
        for _ in range(count):
            assert self.chip.converting
            self.bench.now_us = self.start_us + (self.count + late) * self.period_us
            self.chip.convert(inputs_uv or (-self.count, self.count))
            self.count += 1
            if served:
                self.bench.handlers[26](None)

    def read_in_true_time(self):
        frames = np.array(drain(self.front_end))
        kept = frames[:, 0] != MISSING
        assert len(frames) == self.count
        assert frames[kept].tolist() == [[n, -n][: frames.shape[1]] for n in np.flatnonzero(kept)]
        assert self.front_end.lost == (~kept).sum()
        return self.front_end.lost


@pytest.mark.parametrize(("rate_hz", "leads"), [(250, 1), (500, 2)])
def test_the_ring_holds_one_and_a_half_seconds(rate_hz, leads):
    rig = Rig(rate_hz=rate_hz, leads=leads)
    assert rig.period_us == 1e6 / rate_hz
    rig.convert(rate_hz * 3 // 2)
    assert rig.read_in_true_time() == 0


@pytest.mark.parametrize("offset_uv", [-400_000, -300_000, 0, 300_000])
def test_a_millivolt_survives_an_electrode_offset(offset_uv):
    rig = Rig()
    rig.convert(1, (0, offset_uv))
    rig.convert(1, (0, offset_uv + 1000))
    (low, _), (high, _) = drain(rig.front_end)
    assert low == pytest.approx(offset_uv, rel=2e-5)
    assert high - low == pytest.approx(1000, abs=1)


@pytest.mark.parametrize(
    ("electrodes", "inputs_uv", "frame"),
    [
        (1, (5, 7), (7, LEAD_OFF)),
        (2, (5, 7), (7, LEAD_OFF)),
        (4, (5, 7), (LEAD_OFF, 5)),
        (8, (5, 7), (LEAD_OFF, 5)),
        (0, (-450_000, 450_000), (LEAD_OFF, LEAD_OFF)),
    ],
)
def test_a_loose_electrode_or_a_railed_channel_is_marked(electrodes, inputs_uv, frame):
    rig = Rig()
    rig.chip.electrodes_off = electrodes
    rig.convert(1, inputs_uv)
    assert drain(rig.front_end) == [frame]


@pytest.mark.parametrize("slowness", [0.985, 1, 1.015])
@pytest.mark.parametrize("late", [0.02, 0.3, 0.6, 0.8, 0.97])
@pytest.mark.parametrize("missed", [0, 1, 100])
def test_frames_missed_with_interrupts_off_keep_their_place(slowness, late, missed):
    rig = Rig(slowness)
    rig.convert(150)
    rig.convert(missed, served=False)
    rig.convert(1, late=late)
    rig.convert(50)
    assert missed <= rig.read_in_true_time() <= missed + 2


def test_a_full_ring_loses_counted_frames():
    rig = Rig()
    rig.convert(1000)
    before = drain(rig.front_end)
    rig.convert(10)
    frames = [uv for uv, _ in before + drain(rig.front_end)]
    lost = rig.front_end.lost
    assert frames == [*range(1000 - lost), *[MISSING] * lost, *range(1000, 1010)]


def test_a_chip_that_dies_gives_no_frames_and_cannot_be_opened():
    rig = Rig()
    rig.chip.dead = True
    for _ in range(10):
        rig.bench.wait(4000)
        rig.bench.handlers[26](None)
    assert drain(rig.front_end) == []
    with pytest.raises(OSError, match="no ADS1292R"):
        rig.board.front_end()
    rig.chip.dead = False
    rig.board.front_end().start()
    assert rig.chip.converting


@pytest.mark.parametrize("sent", ["200000", "11 42 00 00", "11 44 00 70", "11 2b 01", "11 77"])
def test_the_model_rejects_wrong_commands(sent):
    bench = Bench()
    chip = ADS1292R(bench.clock)
    bench.wait(40_000)
    chip.select(True)
    with pytest.raises(ChipError):
        bytes(map(chip.exchange, bytes.fromhex(sent)))
