"""The instrument itself: the budgets mean nothing unless it measures truly."""

import struct

import pytest
from ambeat.common.errors import AmbeatError
from ambeat.sim.emulator.flash import flash_image
from ambeat.sim.emulator.pico import CLOCK_HZ, Pico

MIXED_WORK = """
import binascii, json, math, micropython
@micropython.viper
def mix(x: int) -> int:
    for i in range(2000):
        x = (x * 110351525 + i) ^ (x >> (i & 31)) ^ (x << (i % 29))
    return x
text = json.dumps([sorted(str(-7 ** n // 3) for n in range(40)), math.sin(2), mix(5)])
print(binascii.crc32(text.encode()), 7 ** 40 % 1001)
"""


@pytest.fixture
def pico():
    with Pico(flash_image({"a/b.txt": b"from the PC"})) as pico:
        yield pico


def uf2(program, family=0xE48BFF56):
    starts = range(0, len(program), 256)
    return b"".join(
        struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, 0x1000_0000 + start, 256, number,
                    len(starts), family)
        + program[start : start + 256].ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)
        for number, start in enumerate(starts)
    )  # fmt: skip


def test_the_fast_core_gives_the_results_and_cycles_of_plain_rp2350js(pico):
    with Pico(pico.flash(), fast=False) as plain:
        expected = plain.execute(MIXED_WORK)
    assert pico.execute(MIXED_WORK) == expected
    assert expected.output.split()[1] == str(7**40 % 1001)


def test_work_costs_cycles_and_sleep_does_not(pico):
    asleep = pico.execute("import time\ntime.sleep_ms(200)")
    awake = pico.execute("t = time.ticks_ms()\nwhile time.ticks_ms() - t < 200: pass")
    assert asleep.seconds == pytest.approx(0.2, abs=0.01)
    assert asleep.cycles < 0.02 * awake.cycles
    assert awake.cycles == pytest.approx(0.2 * CLOCK_HZ, rel=0.02)


def test_the_heap_gauge_sees_a_passing_peak_and_ignores_garbage(pico):
    free = int(pico.execute("import gc\ngc.collect()\nprint(gc.mem_free())").output)
    pico.execute("for _ in range(1000): bytearray(500)")
    assert free - 4000 < pico.heap_free_min <= free
    pico.execute("held = bytearray(100_000)\nsum(range(5000))\ndel held\ngc.collect()")
    assert pico.heap_free_min == pytest.approx(free - 100_000, abs=4000)


def test_flash_stalls_and_outlives_the_watchdog(pico):
    written = pico.execute("with open('c', 'w') as file: file.write('x' * 9000)")
    assert pico.erases >= 3
    assert written.seconds > 0.045 * pico.erases
    pico.execute("import machine\nmachine.WDT(timeout=100)")
    assert pico.run(0.2, lambda: pico.resets)
    pico.run(0.1)
    script = "import machine\nprint(machine.reset_cause() == machine.WDT_RESET)\n"
    script += "print(len(open('c').read()), open('a/b.txt').read())"
    assert pico.execute(script).output == "True\n9000 from the PC\n"


def test_a_pc_that_stops_reading_holds_up_print(pico):
    pico.execute("import time")
    pico.write(b"t = time.ticks_ms()\nprint('x' * 2000)\nprint(time.ticks_ms() - t)\x04")
    pico.reading = False
    pico.run(0.3)
    assert pico.read() == b""
    pico.reading = True
    pico.run(0.1)
    text, waited_ms, _ = pico.read().split()
    assert text == b"OK" + b"x" * 2000
    assert int(waited_ms) > 280


def test_an_exception_in_a_script_is_raised(pico):
    with pytest.raises(AmbeatError, match="ZeroDivisionError"):
        pico.execute("1 / 0")


def test_a_uf2_file_gives_the_same_flash(program, tmp_path):
    file = tmp_path / "pico.uf2"
    file.write_bytes(uf2(program))
    assert flash_image({}, file)[: len(program)] == program


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a whole UF2"),
        (uf2(bytes(1024))[:1024], "not a whole UF2"),
        (uf2(bytes(1024), family=0xE48BFF5A), "another board"),
    ],
    ids=["empty", "cut", "RISC-V"],
)
def test_a_wrong_uf2_file_is_named(content, cause, tmp_path):
    (tmp_path / "pico.uf2").write_bytes(content)
    with pytest.raises(AmbeatError, match=cause):
        flash_image({}, tmp_path / "pico.uf2")
