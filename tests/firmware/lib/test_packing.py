import zlib

import pytest
from ambeat_core.crc import intact, seal
from ambeat_core.events import Alarm, Beat, Episode
from ambeat_core.packing import pack_event, pack_fields, unpack_event


def measured_beat():
    beat = Beat(2**33, 812)
    vars(beat).update(label="V", mean_bpm=74, pr_ms=0, qtc_ms=431, st_uv=-150)
    return beat


EVENTS = [Beat(0, None), measured_beat(), Episode("µ", 5), Alarm("vf", "lethal", 9, 4000)]


@pytest.mark.parametrize("event", EVENTS)
def test_an_event_comes_back_whole_and_a_cut_one_is_refused(event):
    data = pack_event(event)
    found, end = unpack_event(b"x" + data + b"y", 1)
    assert (type(found), vars(found), end) == (type(event), vars(event), len(data) + 1)
    for size in range(len(data)):
        with pytest.raises(ValueError, match="cut short"):
            unpack_event(data[:size])


def test_later_fields_and_types_are_skipped():
    bodies = [pack_fields([77, "new"]), pack_fields([1, "af", 3, 8, 1, "bpm", 90, "new", -1])]
    data = b"".join(pack_fields([len(body)]) + body for body in bodies)
    unknown, at = unpack_event(data)
    episode, end = unpack_event(data, at)
    assert (unknown, end) == (None, len(data))
    assert vars(episode) == {"kind": "af", "start": 3, "end": 8, "evidence": (("bpm", 90),)}


def test_the_bytes_stay_as_documented():
    assert pack_event(Beat(250, 800)).hex(" ") == "1d 01 e9 07 81 19 07 51"


def test_the_crc_is_zlibs_and_notices_any_bit():
    buffer = bytearray(b"-123456789....")
    seal(buffer, 1, 10)
    assert buffer[10:] == zlib.crc32(b"123456789").to_bytes(4, "little")
    assert intact(buffer, 1, 10)
    for bit in range(8, 8 * len(buffer)):
        damaged = bytearray(buffer)
        damaged[bit // 8] ^= 1 << bit % 8
        assert not intact(damaged, 1, 10)
