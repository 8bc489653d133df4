"""The generator on the emulated Pico."""

import numpy as np
from ambeat.sim.device import Device
from ambeat.sim.emulator.generator_bench import captured, command, generating, tap
from ambeat.sim.emulator.pico import CLOCK_HZ

CPU_PERCENT = 45  # most of it for the collections that the test forces


def test_the_dac_gets_the_hosts_samples_on_time_through_menus_collections_and_flash(tmp_path):
    with generating(boot="import gc\ngc.threshold(4000)") as bench:
        pico = bench.pico
        cycles, start_ns = pico.cycles, pico.now_ns
        pico.run(0.5)
        before = bytes(bench.wiring.display.memory)
        tap(bench, *"AA#AAAA12*AB")
        assert bytes(bench.wiring.display.memory) != before
        assert command(bench, "set silence_s=31") == "ok silence_s=31"
        pico.run(0.6)
        elapsed_s = (pico.now_ns - start_ns) / 1e9
        assert 100 * (pico.cycles - cycles) / (elapsed_s * CLOCK_HZ) <= CPU_PERCENT
        times_ns, levels_uv = captured(bench)
        pico.write(b"set mode=monitor\n")
        assert pico.run(1, lambda: bench.wiring.dac_writes[-1][1] == 0x2000), "never shut down"
    device = Device(tmp_path)
    device.app.change({"mode": "generator"})
    device.run(5)
    assert len(levels_uv) > 3000 and levels_uv.max() > 990
    np.testing.assert_array_equal(levels_uv, device.dac.levels_uv[: len(levels_uv)])
    assert np.abs(np.diff(times_ns) - 1_000_000).max() < 1000
