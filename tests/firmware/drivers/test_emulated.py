"""The drivers as native code on the emulated Pico, where words wrap and interrupts are real."""

import pytest
from ambeat.common.errors import AmbeatError
from ambeat.sim import debian
from ambeat.sim.chips.ads1292r import ADS1292R
from ambeat.sim.chips.analog import ad8232_volts
from ambeat.sim.chips.sdcard import SDCard
from ambeat.sim.emulator import flash
from ambeat.sim.emulator.pico import Pico

BUILD = """
import gc, time
from array import array
from ambeat_core.settings import Settings
from ambeat_boards.{} import build
board = build(Settings(leads={}))
"""
# Prints the frames read, the frames lost, the ms that passed, and the bytes that reading allocated.
SAMPLE_THROUGH_FLASH_WRITES = """
front_end = board.front_end()
block = array("i", [0] * 1500)
front_end.start()
began = time.ticks_ms()
frames = allocated = before = passed = 0
for turn in range(6):
    time.sleep_ms(300)
    if turn < 4:
        with open("file", "wb") as file:
            file.write(bytes(5000))
    before = gc.mem_alloc()
    passed = time.ticks_ms() - began
    frames += front_end.read(block)
    allocated += gc.mem_alloc() - before
front_end.stop()
print(frames, front_end.lost, passed, allocated, *block[: front_end.leads])
"""


@pytest.fixture(scope="module")
def image():
    try:
        return flash.flash_image(flash.library())
    except (AmbeatError, debian.Unavailable) as error:
        pytest.skip(str(error))


@pytest.fixture
def pico(image):
    with Pico(image) as pico:
        yield pico


def numbers(pico, script):
    return [int(word) for word in pico.execute(script).output.split()]


def attach(pico, chip, bus, select_pin):
    pico.spi[bus] = lambda byte, mode, hz: chip.exchange(byte)
    pico.watch(select_pin, lambda level: chip.select(level == 0))
    return chip


def test_dma_loses_nothing_while_flash_is_erased(pico):
    for channel, uv in enumerate((300, -1200, 900)):
        pico.analog[channel] = lambda _, uv=uv: ad8232_volts(uv)
    script = BUILD.format("pico_ad8232", 3) + SAMPLE_THROUGH_FLASH_WRITES
    frames, lost, passed_ms, allocated, *frame = numbers(pico, script)
    assert pico.erases >= 4
    assert (lost, allocated) == (0, 0)
    assert frames == pytest.approx(passed_ms / 4, abs=1.5)
    assert frame == [300, -1200, 900]


def test_the_ads1292r_counts_what_an_erase_costs(pico):
    chip = attach(pico, ADS1292R(lambda: pico.now_ns / 1000), 0, 17)
    pico.watch(27, lambda level: chip.reset_pin(level != 0))

    def convert(due_ns=1_000_000):
        if chip.converting:
            chip.convert((-300_000, 1234))
            pico.drive(26, 0)
        pico.at(due_ns + 50_000, lambda: pico.drive(26, 1))
        pico.at(due_ns + 4_000_000, lambda: convert(due_ns + 4_000_000))

    pico.at(1_000_000, convert)
    script = BUILD.format("pico_ads1292r", 2) + SAMPLE_THROUGH_FLASH_WRITES
    frames, lost, passed_ms, allocated, *frame = numbers(pico, script)
    assert lost > 40 and allocated == 0
    assert frames == pytest.approx(passed_ms / 4, abs=1.5)
    assert frame == pytest.approx([1234, -300_000], rel=2e-5)


def test_a_file_survives_mounting_the_card_again(pico):
    attach(pico, SDCard(lambda: pico.now_ns / 1000, block_count=1024), 1, 13)
    script = """
import vfs, machine
from ambeat_boards import _pico
from ambeat_drivers.sdcard import SDCard
vfs.VfsFat.mkfs(SDCard(_pico.card_bus(), machine.Pin(13), board.system.pause))
with open(board.card() + "/file", "wb") as file:
    file.write(bytes(range(256)) * 5)
print(sum(open(board.card() + "/file", "rb").read()))
"""
    assert numbers(pico, BUILD.format("pico_ad8232", 1) + script) == [5 * sum(range(256))]


def test_usb_never_waits_for_a_pc_that_has_stopped_reading(pico):
    pico.execute(BUILD.format("pico_bare", 1))
    script = """
sent = longest = 0
data = b"x" * 200
for _ in range(50):
    began = time.ticks_us()
    sent += board.serial.write(data, 10, 110)
    longest = max(longest, time.ticks_diff(time.ticks_us(), began))
    time.sleep_ms(40)
print("", sent, longest)
"""
    pico.at(pico.now_ns + 700_000_000, lambda: setattr(pico, "reading", False))
    pico.at(pico.now_ns + 1_700_000_000, lambda: setattr(pico, "reading", True))
    received, sent, longest_us = pico.execute(script).output.split()
    assert 2500 < len(received) == int(sent) < 3000
    assert int(longest_us) < 2000
