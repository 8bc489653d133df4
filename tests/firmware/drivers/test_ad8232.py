"""The AD8232 front end, behind the RP2040's DMA and behind the ESP32's timer."""

import numpy as np
import pytest
from ambeat.sim.chips.analog import WIDE_CODES, ad8232_volts, ideal_code, rp2040_code
from ambeat_core.samples import LEAD_OFF, MISSING

from tests.support.hardware import ADC_CS, build, drain
from tests.support.monitoring import Run


def started(signal_uv, convert=ideal_code, **settings):
    bench, board = build("pico_ad8232", **settings)
    bench.code = lambda channel, time_s: convert(
        3.9 / 3 if channel == 3 else ad8232_volts(signal_uv(channel, time_s))
    )
    front_end = board.front_end()
    front_end.start()
    return bench, board, front_end


def collect(bench, front_end, pauses_ms):
    frames = []
    for pause_ms in pauses_ms:
        bench.wait(1000 * pause_ms)
        frames += drain(front_end)
    return np.array(frames)


@pytest.mark.parametrize(("rate_hz", "leads"), [(200, 2), (250, 1), (250, 3), (500, 3)])
def test_each_lead_keeps_its_sign_gain_and_time_through_long_stalls(rate_hz, leads):
    def signal_uv(lead, time_s):
        return (1400, -700, 300)[lead] * np.sin(2 * np.pi * 1.1 * time_s)

    bench, board, front_end = started(signal_uv, rate_hz=rate_hz, leads=leads)
    frames = collect(bench, front_end, [40, 500, 13, 990, 447, 990, 990, 31])
    middles_s = (np.arange(4 * rate_hz) + 0.5) / rate_hz - 0.0005
    expected = np.column_stack([signal_uv(lead, middles_s) for lead in range(leads)])
    assert np.abs(frames - expected).max() < 1.2
    assert front_end.lost == 0
    assert board.battery.millivolts() == pytest.approx(3900, abs=5)


@pytest.mark.parametrize("stall_ms", [1040, 1080, 2160, 5003])
def test_an_overrun_is_counted_and_marked_and_time_stays_true(stall_ms):
    bench, _, front_end = started(lambda _, time_s: 200 * time_s, leads=2)
    frames = collect(bench, front_end, [100, stall_ms, 101])
    missing = frames[:, 0] == MISSING
    assert len(frames) == (stall_ms + 201) // 4
    assert missing.sum() == front_end.lost == pytest.approx((stall_ms - 1000) / 4, abs=1)
    assert np.abs(frames[~missing, 1] - 0.8 * np.flatnonzero(~missing)).max() < 1.5


def test_a_chattering_lead_off_pin_marks_only_its_lead_and_without_a_break():
    bench, _, front_end = started(lambda *_: 300, leads=2)
    chatter = iter([1, 0, 0, 0, 0, 0, 1])
    bench.inputs[17] = lambda: next(chatter, 0)
    frames = collect(bench, front_end, [40] * 20)
    off = np.flatnonzero(frames[:, 1] == LEAD_OFF)
    assert list(off) == list(range(len(off))) and 90 < len(off) < 120
    assert set(frames[:, 0]) == {300} == {frames[-1, 1]}


def test_a_stopped_adc_never_replays_old_samples():
    bench, _, front_end = started(lambda *_: 0)
    collect(bench, front_end, [500])
    bench.registers[ADC_CS] = 1
    assert len(collect(bench, front_end, [40] * 50)) == 0
    with pytest.raises(OSError, match="keep time"):
        collect(bench, front_end, [750])


def test_stopping_frees_the_dma_and_a_new_front_end_starts_clean():
    bench, board, front_end = started(lambda lead, _: 300 * lead, leads=3)
    bench.wait(10_300)
    front_end.stop()
    assert bench.dma == []
    front_end = board.front_end()
    front_end.start()
    assert collect(bench, front_end, [9]).tolist() == [[0, 300, 600]] * 2


def test_a_slow_ramp_through_the_wide_codes_gives_no_beats():
    widths = np.bincount([rp2040_code(volts) for volts in np.linspace(0, 3.3, 41260)])
    assert tuple(np.flatnonzero(widths > 80)) == WIDE_CODES
    bench, _, front_end = started(lambda _, time_s: 140 * time_s - 1400, rp2040_code)
    frames = collect(bench, front_end, [500] * 40)
    assert np.ptp(frames) > 2750
    run = Run(frames[:, 0], 250)
    assert run.beats == []
    assert run.alarm_kinds() == ["asystole"]


def test_the_timer_bridges_short_delays_and_marks_long_ones():
    bench, board = build("esp32")
    bench.machine.ADC.return_value.read_uv.return_value = round(1e6 * ad8232_volts(-600))
    front_end = board.front_end()
    front_end.start()
    tick = bench.machine.Timer.return_value.init.call_args.kwargs["callback"]
    frames = []
    for delay_ms in [1] * 34 + [6, 100] + [1] * 60 + [2000] + [1] * 40:
        bench.wait(1000 * delay_ms)
        tick(None)
        frames += [uv for (uv,) in drain(front_end)]
    good = pytest.approx(-600, abs=1)
    assert frames == [good] * 10 + [MISSING] * 25 + [good] * 15 + [MISSING] * 500 + [good] * 10
    assert front_end.lost == 525
