"""The ADS1292R driver against the model of the chip."""

import numpy as np
import pytest
from ambeat.sim.chips import ChipError
from ambeat.sim.chips.ads1292r import ADS1292R, RLD_SENS
from ambeat_core.samples import LEAD_OFF, MISSING

from tests.support.hardware import Bench, build, drain


class Rig:
    """Unless told otherwise, conversion n is n µV on the first lead and -n on the second."""

    def __init__(self, slowness=1.0, leads=2, **settings):
        self.bench, self.board = build("pico_ads1292r", leads=leads, **settings)
        self.chip = self.bench.attach(ADS1292R(self.bench.clock), 0, 17)
        self.bench.watchers[27] = self.chip.reset_pin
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


@pytest.mark.parametrize("rate_hz", [250, 500])
@pytest.mark.parametrize(("electrode", "frame"), [(1, (7, LEAD_OFF)), (4, (LEAD_OFF, 5))])
def test_a_loose_electrode_leaves_the_leg_drive_until_it_has_held_a_second(
    electrode, frame, rate_hz
):
    rig = Rig(rate_hz=rate_hz)
    rig.chip.electrodes_off = electrode
    rig.convert(50, (5, 7))
    assert drain(rig.front_end) == [frame] * 50
    rig.chip.electrodes_off = 0
    rig.convert(rate_hz - 1, (5, 7))
    assert rig.chip.registers[RLD_SENS] == 0x2F - 3 * electrode
    rig.convert(2, (5, 7))
    assert rig.chip.registers[RLD_SENS] == 0x2F
    assert drain(rig.front_end) == [(7, 5)] * (rate_hz + 1)


def test_the_model_spoils_the_other_lead_if_the_loose_one_stays_in_the_drive():
    rig = Rig()
    rig.front_end._rewire_drive = lambda drive: None
    rig.chip.electrodes_off = 1
    rig.convert(50, (5, 7))
    assert drain(rig.front_end)[-1] == (LEAD_OFF, LEAD_OFF)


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
    pulse_reset(bench, chip, 40_000, 10)
    chip.select(True)
    chip.exchange(0)
    with pytest.raises(ChipError):
        bytes(map(chip.exchange, bytes.fromhex(sent)))


@pytest.mark.parametrize(("after_us", "low_us"), [(1000, 10), (40_000, 2), (40_000, 5000)])
def test_the_model_rejects_a_reset_that_is_early_short_or_a_power_down(after_us, low_us):
    bench = Bench()
    chip = ADS1292R(bench.clock)
    with pytest.raises(ChipError, match="RESET"):
        pulse_reset(bench, chip, after_us, low_us)
        chip.select(True)
        chip.exchange(0x11)


def pulse_reset(bench, chip, after_us, low_us):
    for wait_us, level in ((after_us, False), (low_us, True)):
        bench.wait(wait_us)
        chip.reset_pin(level)
    bench.wait(40_000)
