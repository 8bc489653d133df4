"""Writing and reading `.amb` files, whole and damaged."""

import io
import tracemalloc

import edfio
import numpy as np
import pytest
import soundfile
import wfdb
from ambeat import formats
from ambeat.common.errors import AmbeatError
from ambeat.formats.amb.reader import AmbFile, SignalHeader, Writer
from ambeat.tools.main import main
from ambeat_core.crc import seal
from ambeat_core.events import Alarm, Beat, Episode, Rhythm
from ambeat_core.samples import LEAD_OFF, MISSING

from tests.support import ROOT

KEPT = ROOT / "tests/data/lossless-v1.amb"  # never remake it: it stands for users' files


def pack(values, fs=250, signals=None, events=(), **options):
    stream = io.BytesIO()
    signals = signals or [SignalHeader(f"ECG{index}") for index in range(values.shape[1])]
    writer = Writer(stream, fs, signals, **options)
    writer.samples(values)
    for event in events:
        writer.event(event)
    writer.close()
    return stream.getvalue()


def noise(frames, signals=1):
    return np.random.default_rng(1).integers(-32768, 32768, (frames, signals))


def kept_values():
    n = np.arange(1500)
    values = np.column_stack([n * n % 1009 % 13 + 90 * np.maximum(0, 9 - abs(n % 200 - 99)), n])
    values[300:350], values[700:900, 1], values[1000] = MISSING, LEAD_OFF, 500_000
    return values


@pytest.fixture
def opened(tmp_path):
    def write(data):
        (tmp_path / "a.amb").write_bytes(data)
        return AmbFile(tmp_path / "a.amb")

    return write


def test_a_file_of_version_1_still_reads():
    file = AmbFile(KEPT)
    assert np.array_equal(file.digital(), kept_values())
    assert (file.fs, file.warnings, file.signals[1].name) == (250, [], "ECG1")
    assert [(beat.sample, beat.rr_ms) for beat in file.events().beats] == [(299, 800)]


def test_many_signals_keep_their_rate_gain_and_baseline(opened):
    signals = [SignalHeader(f"V{index}", "µV", 0.1 + index, -index, 16) for index in range(7)]
    values = noise(900, 7)
    values[5, 4], values[6, 4] = MISSING, LEAD_OFF
    file = opened(pack(values, 1000 / 3, signals))
    assert (file.fs, file.signals, file.warnings) == (1000 / 3, signals, [])
    assert np.array_equal(file.digital(), values)
    millivolts = formats.read(file.path, "V4").samples_mv(5, 800)[:, 0]
    assert np.isnan(millivolts[:2]).all()
    assert millivolts[2:] == pytest.approx((values[7:800, 4] + 4) / 4100)


def test_events_come_back_once_at_the_files_own_times(opened):
    events = [Beat(990, None), Beat(1100, 440), Alarm("tachy", "major", 1200)]
    events += [Episode("tachy", 900), Alarm("tachy", "major", 1200, 1400)]
    stored = opened(pack(noise(500), events=events, origin=1000)).events()
    assert [beat.sample for beat in stored.beats] == [100]
    assert [(alarm.start, alarm.end) for alarm in stored.alarms] == [(200, 400)]
    assert [(episode.start, episode.end) for episode in stored.episodes] == [(0, None)]


def test_the_timeline_comes_back_without_what_was_overruled_also_from_copies(opened, tmp_path):
    reports = [Rhythm("noise", 0, 900), Rhythm("sinus", 900), Rhythm("svt", 1200)]
    reports += [Rhythm("af", 1100), Rhythm("sinus", 900, 1100), Rhythm("vt", 1400)]
    file = opened(pack(noise(500), events=reports, origin=1000))
    assert main(["compress", str(file.path), str(tmp_path / "copy.amb")]) == 0
    for each in (file, AmbFile(tmp_path / "copy.amb")):
        stored = [(rhythm.kind, rhythm.start, rhythm.end) for rhythm in each.events().rhythms]
        assert stored == [("sinus", 0, 100), ("af", 100, 400), ("vt", 400, None)]
    assert main(["convert", str(file.path), str(tmp_path / "copy.edf")]) == 0
    notes = edfio.read_edf(tmp_path / "copy.edf").annotations
    assert [(round(note.onset * file.fs), note.text) for note in notes if "rhythm" in note.text] == [
        (0, "rhythm sinus"), (100, "rhythm af"), (400, "rhythm vt")
    ]  # fmt: skip


@pytest.mark.parametrize("harm", ["flip", "zero", "remove", "shorten", "foreign"])
def test_harm_to_any_block_loses_only_that_block(opened, harm):
    values = noise(4000)
    data, other = pack(values), pack(values // 2, fs=360)
    for at in range(0, len(data), 512):
        block = data[at : at + 512]
        harmed = {
            "flip": block[:3] + b"\x05" + block[4:],
            "zero": bytes(512),
            "remove": b"",
            "shorten": block[:-9],
            "foreign": other[:512],
        }[harm]
        file = opened(data[:at] + harmed + data[at + 512 :])
        first, frames = int.from_bytes(block[10:15], "little"), block[15] | block[16] << 8
        expected = values.copy()
        expected[first : first + frames] = MISSING
        assert np.array_equal(file.digital(), expected)
        assert file.warnings
        assert file.fs == 250


def test_a_cut_file_warns_and_yields_its_whole_blocks(opened):
    values = noise(4000)
    file = opened(pack(values)[:1300])
    assert 300 < file.length < 500
    assert np.array_equal(file.digital(), values[: file.length])
    with pytest.warns(UserWarning, match="cut short"):
        formats.read(file.path)


@pytest.mark.parametrize(("at", "message"), [(3, "version 9"), (17, "codec 9")])
def test_what_is_newer_is_refused_by_name(opened, at, message):
    data = bytearray(pack(noise(900)))
    data[at] = 9
    seal(data, 0, 508)
    with pytest.raises(AmbeatError, match=message):
        opened(data)


@pytest.mark.parametrize("data", [b"", b"AMB", bytes(2000)])
def test_what_is_no_recording_is_refused(opened, data):
    with pytest.raises(AmbeatError, match="no intact"):
        opened(data)


@pytest.mark.parametrize("value", [0.5, 2**28 + 1, -(2**31)])
def test_samples_that_cannot_be_kept_exactly_are_refused(value):
    with pytest.raises(AmbeatError, match="integers"):
        pack(np.array([[value]]))


def test_reading_holds_an_index_and_not_the_file(opened):
    data = pack(noise(2_000_000))
    opened(data).digital(0, 10)
    tracemalloc.start()
    opened(data).digital(1_000_000, 1_010_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(data) / 2


@pytest.mark.parametrize(("database", "most_bits"), [("mitdb", 3.93), ("qtdb", 3.79)])
def test_first_leads_are_smaller_than_flac(ecg_dir, database, most_bits):
    size = flac_size = count = 0
    for header in sorted((ecg_dir / database).glob("*.hea")):
        record = wfdb.rdrecord(str(header.with_suffix("")), channels=[0], physical=False)
        signal = SignalHeader(record.sig_name[0], "mV", record.adc_gain[0], record.baseline[0], 11)
        size += len(pack(record.d_signal, record.fs, [signal]))
        flac = io.BytesIO()
        samples = record.d_signal.astype(np.int16)
        soundfile.write(flac, samples, 8000, format="FLAC", compression_level=1.0)
        flac_size += len(flac.getvalue())
        count += record.sig_len
    print(f"{database}: {8 * size / count:.3f} bits a sample; FLAC {8 * flac_size / count:.3f}")
    assert size < flac_size
    assert 8 * size / count < most_bits
