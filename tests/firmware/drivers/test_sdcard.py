"""The SD driver against the model of a card."""

import errno
import random

import pytest
from ambeat.sim.chips import ChipError, card_layouts
from ambeat.sim.chips.sdcard import SDCard, crc7
from ambeat_core.app.board import EXFAT

from tests.support.hardware import build

DATA = random.Random(1).randbytes(1024)


def mounted(**options):
    bench, board = build("pico_ad8232")
    card = bench.attach(SDCard(bench.clock, **options), 1, 13)
    assert board.card() == "/sd"
    return bench, board, card, bench.modules["vfs"].VfsFat.call_args.args[0]


@pytest.mark.parametrize("high_capacity", [True, False])
def test_blocks_land_in_place_and_come_back(high_capacity):
    _, _, card, device = mounted(high_capacity=high_capacity)
    assert device.ioctl(4, 0) == card.block_count
    device.writeblocks(65534, bytearray(DATA))
    assert card.blocks == {65534: DATA[:512], 65535: DATA[512:]}
    device.readblocks(65534, back := bytearray(1024))
    assert back == DATA
    with pytest.raises(OSError):
        device.writeblocks(65536, bytearray(512))


def test_a_garbled_transfer_is_repeated_and_a_bad_wire_is_an_error():
    _, _, card, device = mounted()
    card.garbled_blocks = 2
    device.writeblocks(3, bytearray(DATA))
    card.garbled_blocks = 2
    device.readblocks(3, back := bytearray(1024))
    assert back == DATA
    for transfer in (device.readblocks, device.writeblocks):
        card.garbled_blocks = 3
        with pytest.raises(OSError):
            transfer(3, bytearray(512))
    assert card.blocks[3] == DATA[:512]


@pytest.mark.parametrize(("fault", "value"), [("worn_out", True), ("present", False)])
def test_a_write_that_did_not_happen_is_an_error(fault, value):
    bench, _, card, device = mounted()
    setattr(card, fault, value)
    with pytest.raises(OSError):
        device.writeblocks(0, bytearray(DATA))
    assert bench.levels[13] == 1


def test_the_app_can_work_through_a_stall_and_an_endless_one_is_given_up():
    bench, board, card, device = mounted()
    calls_us = []
    board.system.while_waiting = lambda: calls_us.append(bench.now_us)
    card.stall_us = 500_000
    device.writeblocks(0, bytearray(DATA))
    assert len(card.blocks) == 2 and len(calls_us) > 450
    card.stall_us, began_us = 10**9, bench.now_us
    with pytest.raises(OSError) as caught:
        device.writeblocks(0, bytearray(DATA))
    assert caught.value.args == (errno.ETIMEDOUT,)
    assert bench.now_us - began_us < 800_000


def test_an_empty_slot_fails_at_once_and_can_be_tried_again():
    bench, board, card, _ = mounted()
    card.present, began_us = False, bench.now_us
    with pytest.raises(OSError):
        board.card()
    assert bench.now_us - began_us < 10_000
    card.present = True
    assert board.card() == "/sd"


def test_a_long_search_of_a_quick_card_serves_the_app_or_at_least_the_watchdog():
    bench, board, _, device = mounted()
    board.system.start_watchdog(8000)
    device.readblocks(0, bytearray(3 * 512))
    assert bench.machine.WDT.return_value.feed.call_count == 3
    served = []
    board.system.while_waiting = lambda: served.append(True)
    device.readblocks(0, bytearray(3 * 512))
    assert len(served) == 3


@pytest.mark.parametrize("partitioned", [True, False])
def test_exfat_is_refused_by_name(partitioned):
    _, board, card, _ = mounted()
    layout = card_layouts.exfat(card.block_count)
    card.blocks.update(layout if partitioned else {0: layout[max(layout)]})
    with pytest.raises(OSError) as caught:
        board.card()
    assert caught.value.errno == EXFAT


@pytest.mark.parametrize("used_at_end", [0, 200])
def test_free_clusters_are_counted_only_once_the_end_of_the_card_is_in_use(used_at_end):
    bench, board, card, _ = mounted(block_count=card_layouts.BLOCKS_32_GB)
    card.blocks.update(card_layouts.fat32(card.block_count, used_at_end))
    board.card()
    vfs = bench.modules["vfs"]
    facts = vfs.mount.call_args.args[0].statvfs("/")
    assert vfs.VfsFat.return_value.statvfs.called == bool(used_at_end)
    assert used_at_end or 100e6 < facts[1] * facts[4] <= 32 * 128 * 32768


def test_the_model_knows_the_published_crcs_and_rejects_a_wrong_one():
    assert [crc7(bytes.fromhex(text)) for text in ("4000000000", "48000001aa")] == [0x95, 0x87]
    _, _, card, _ = mounted()
    card.select(True)
    with pytest.raises(ChipError, match="CRC"):
        bytes(map(card.exchange, bytes.fromhex("510000000001")))
