import random
import struct
import zlib

import pytest
from ambeat.common.errors import AmbeatError
from ambeat.link.reader import Reader, Restart, Samples

from tests.support.linking import Wire


def frame(kind, payload, sequence=1, version=1):
    """Built from docs/protocol.md, without the firmware's encoder."""
    data = b"\xa5\x5a" + struct.pack("<BBHHH", version, kind, 7, sequence, len(payload)) + payload
    return data + struct.pack("<I", zlib.crc32(data))


def test_the_documented_samples_frame():
    (samples,) = Reader().feed(frame(1, struct.pack("<QB", 500, 2) + bytes([2, 1, 0x80, 1, 0])))
    assert (samples.first, list(samples.block)) == (500, [1, -1, 65, -1])


@pytest.mark.parametrize("seed", range(10))
def test_every_whole_frame_is_found_among_garbage(seed):
    wire, chance = Wire(), random.Random(seed)
    stream, whole = b"", []
    for number in range(50):
        wire.play([number] * 32)
        data = wire.drain()
        stream += chance.choice([b"", b"\xa5", b"\xa5\x5a\1\1\0\0\0\0\0\2", chance.randbytes(40)])
        if chance.random() < 0.3:
            data = data[: chance.randrange(len(data) - 4)]
        else:
            whole.append(number)
        stream += data
    reader, messages = Reader(), []
    for at in range(0, len(stream), seed + 1):
        messages += reader.feed(stream[at : at + seed + 1])
    assert [samples.block[0] for samples in messages + reader.finish()] == whole
    assert reader.frames_missed == whole[-1] - whole[0] + 1 - len(whole)


@pytest.mark.parametrize("draws", [[b"aa", b"bb"], [b"aa", b"aa"]])
def test_a_reset_is_noticed(monkeypatch, draws):
    data = b""
    for draw in draws:
        with monkeypatch.context() as patch:
            patch.setattr("os.urandom", lambda _, draw=draw: draw)
            wire = Wire()
        wire.play([1] * 32)
        data += wire.drain()
    assert [type(message) for message in Reader().feed(data)] == [Samples, Restart, Samples]


def test_unknown_and_malformed_frames_are_passed_over_and_a_new_version_is_named():
    odd = [frame(kind, b"\xff", kind) for kind in (1, 2, 3, 4, 99)]
    assert Reader().feed(b"".join(odd)) == []
    with pytest.raises(AmbeatError, match="protocol 2"):
        Reader().feed(frame(1, b"", version=2))
