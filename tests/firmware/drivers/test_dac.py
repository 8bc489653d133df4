"""The plain DACs as the generator's output."""

import numpy as np
import pytest
from ambeat_core.app.generator.output import Output
from ambeat_core.samples import words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.signal import Signal

from tests.support.hardware import Bench, build


@pytest.mark.parametrize(
    ("code", "duty", "byte"), [(-9, 0, 0), (2048, 32768, 128), (9999, 65520, 255)]
)
def test_the_plain_dacs_share_one_scale(code, duty, byte):
    bench = Bench()
    dacs, pin = bench.load("ambeat_drivers.dac"), bench.machine.PWM()
    dacs.PwmDac(pin).write(code)
    pin.duty_u16.assert_called_with(duty)
    dacs.ChipDac(pin).write(code)
    pin.write.assert_called_with(byte)


@pytest.mark.parametrize(
    ("name", "full_scale", "step_uv"), [("pico_ads1292r", 65536, 2.5), ("esp32", 256, 39)]
)
def test_the_signal_keeps_its_level_and_time_through_late_ticks(
    name, full_scale, step_uv, tmp_path
):
    bench, board = build(name)
    machine = bench.machine
    write = machine.DAC().write if name == "esp32" else machine.PWM().duty_u16
    output, generator = Output(board.output(), str(tmp_path)), Generator(1000, Signal())
    output.expect(1000)
    output.top_up(generator.fill)
    tick = machine.Timer().init.call_args.kwargs["callback"]
    expected = words(3000)  # across the wrap of the clock
    Generator(1000, Signal()).fill(expected, len(expected))
    due_uv, levels_uv = [], []
    for ms, uv in enumerate(expected):
        if ms % 500 > 45:
            tick(None)
            due_uv.append(uv)
            levels_uv.append((write.call_args.args[0] / full_scale - 0.5) * 3.3e6 / 331)
        if ms % 40 == 0:
            output.top_up(generator.fill)
        bench.wait(1000)
    np.testing.assert_allclose(levels_uv, due_uv, atol=step_uv)
    assert (output.lost, output.limit_uv() // 100) == (0, 43)
    output.dac.stop()
    tick(None)
    write.assert_called_with(0)
