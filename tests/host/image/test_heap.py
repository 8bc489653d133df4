import pytest
from ambeat.common.errors import AmbeatError
from ambeat.image import heap
from ambeat.image.chips import ESP32, RP2040, RP2350

KB = 1024


def test_the_source_goes_on_as_written_only_where_that_costs_no_lead():
    assert heap.fit("Pico 2", RP2350, 480 * KB, 1) == (True, 3, 3)
    assert heap.fit("Pico", RP2040, 236 * KB, 3) == (False, 3, 3)
    one_plain_lead = heap.need_bytes(RP2350, 1, True)
    assert heap.fit("Pico 2", RP2350, one_plain_lead, 1) == (False, 3, 3)
    assert heap.fit("Pico 2", RP2350, one_plain_lead, 1, plain=True) == (True, 1, 0)


def test_fewer_leads_are_offered_where_the_code_cannot_stay_in_the_flash():
    heap_bytes = heap.need_bytes(RP2040, 3, False)
    assert heap.fit("Pico", RP2040, heap_bytes, 1) == (False, 3, 2)
    with pytest.raises(AmbeatError, match="install with --uf2"):
        heap.fit("Pico", RP2040._replace(runs_in_place=False), heap_bytes, 1)


@pytest.mark.parametrize(
    ("chip", "heap_bytes", "leads", "plain", "remedy"),
    [
        (RP2040, 226 * KB, 1, True, "leave out --plain"),
        (RP2040, heap.need_bytes(RP2040, 2, False) - 1, 2, False, "set leads=1"),
        (RP2040, 100 * KB, 1, False, "; install with --uf2"),
        (ESP32, 165 * KB, 1, False, "PSRAM"),
    ],
)
def test_what_cannot_fit_is_refused_by_name(chip, heap_bytes, leads, plain, remedy):
    with pytest.raises(AmbeatError, match=f"^the Board has .*{remedy}"):
        heap.fit("Board", chip, heap_bytes, leads, plain)
