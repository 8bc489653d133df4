"""EDF and BDF files written by pyedflib, then harmed as real ones are."""

import edfio
import numpy as np
import pyedflib
import pytest
from ambeat.common.errors import AmbeatError
from ambeat.formats import Recording, read
from ambeat.formats.conversion import convert
from ambeat.formats.digital import digitize
from pyedflib import highlevel

from tests.support.records import pulses

ECG_MV = pulses(250, 10)[0].ravel() - 0.2


def write(path, leads=(("ECG II", "mV", 250, 1),), kind=pyedflib.FILETYPE_EDFPLUS):
    top = 2**23 if kind in (pyedflib.FILETYPE_BDF, pyedflib.FILETYPE_BDFPLUS) else 2**15
    headers = [
        highlevel.make_signal_header(name, unit, fs, -5 * scale, 5 * scale, -top, top - 1)
        for name, unit, fs, scale in leads
    ]
    signals = [ECG_MV[:: 250 // fs] * scale for _, _, fs, scale in leads]
    highlevel.write_edf(str(path), signals, headers, file_type=kind)
    return path


def patch(path, at, text):
    data = path.read_bytes()
    path.write_bytes(data[:at] + text + data[at + len(text) :])


@pytest.mark.parametrize("kind", range(4))
@pytest.mark.parametrize("name", ["r.EDF", "r.rec"])
def test_the_ecg_among_other_signals_equals_pyedflibs(tmp_path, kind, name):
    leads = [("EEG Fpz", "uV", 250, 1), ("SpO2", "%", 1, 1), ("EKG", "uV", 250, 1000)]
    path = write(tmp_path / name, leads, kind)
    with pyedflib.EdfReader(str(path)) as file:
        expected, digital = file.readSignal(2) / 1000, file.readSignal(2, digital=True)
    recording = read(path)
    assert (recording.leads, recording.fs, recording.length) == (("EKG",), 250, 2500)
    np.testing.assert_allclose(recording.samples_mv(333, 1777)[:, 0], expected[333:1777], atol=1e-9)
    assert np.array_equal(digitize(recording).load(0, 2500)[:, 0], digital)


def test_leads_of_mixed_rates(tmp_path):
    path = write(tmp_path / "r.edf", [("I", "mV", 125, 1), ("II", "mV", 250, 1)])
    with pytest.warns(UserWarning, match="left out I,"):
        assert read(path).leads == ("II",)
    assert read(path, "I").fs == 125
    with pytest.raises(AmbeatError, match="differ in sampling rate"):
        read(path, [0, 1])


@pytest.mark.parametrize(("count", "said"), [(b"-1", "not closed"), (b"10", "9 of 10")])
def test_an_unfinished_file_keeps_its_whole_records(tmp_path, count, said):
    path = write(tmp_path / "r.edf")
    patch(path, 236, count)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.warns(UserWarning, match=said):
        np.testing.assert_allclose(read(path).samples_mv()[:, 0], ECG_MV[:2250], atol=2e-4)


def test_a_signal_without_a_scale_spoils_no_other(tmp_path):
    path = write(tmp_path / "r.edf", [("I", "mV", 250, 1), ("II", "mV", 250, 1)])
    patch(path, 256 + 3 * 104, b"5       ")
    assert read(path).leads == ("II",)
    with pytest.raises(AmbeatError, match="no scale"):
        read(path, "I")


def test_signals_without_a_unit(tmp_path):
    with pytest.warns(UserWarning, match="read as volts"):
        recording = read(write(tmp_path / "r.edf", [("ECG", "", 250, 0.001)]))
    np.testing.assert_allclose(recording.samples_mv()[:, 0], ECG_MV, atol=2e-4)
    path = write(tmp_path / "r.edf", [("ECG", "", 250, 200)])
    np.testing.assert_allclose(read(path, gain=200).samples_mv()[:, 0], ECG_MV, atol=2e-4)
    with pytest.raises(AmbeatError, match="--gain"):
        read(path)


def test_a_break_in_a_discontinuous_file_is_a_gap(tmp_path):
    path = write(tmp_path / "r.edf")
    data = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    size = (len(data) - 768) // 10
    path.write_bytes(data[: 768 + 3 * size] + data[768 + 5 * size :])
    patch(path, 236, b"8 ")
    expected = ECG_MV.copy()
    expected[750:1250] = np.nan
    with pytest.warns(UserWarning, match="1 break in time, of 2 s"):
        np.testing.assert_allclose(read(path).samples_mv()[:, 0], expected, atol=2e-4)
    path.write_bytes(data[: 768 + 5 * size] + data[768 + 3 * size : -2 * size])
    with pytest.raises(AmbeatError, match="overlap"):
        read(path)


@pytest.mark.parametrize("fs", [250, 513.625])
def test_what_convert_writes_reads_back_with_its_gaps_and_length(tmp_path, fs):
    frames = np.round(np.column_stack([ECG_MV, -ECG_MV])[:2345], 3)
    frames[100:200, 0] = frames[2300:, 1] = np.nan
    leads = ["II", "ECG with a long näme"]
    with pytest.warns(UserWarning, match="holds the name"):
        convert(Recording.from_array(frames, fs, leads=leads), tmp_path / "r.edf")
    recording = read(tmp_path / "r.edf")
    assert recording.fs == fs
    np.testing.assert_allclose(recording.samples_mv(), frames, atol=1e-6)


def test_annotations_alone_are_refused(tmp_path):
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 1, "W")]).write(tmp_path / "r.edf")
    with pytest.raises(AmbeatError, match="no signal"):
        read(tmp_path / "r.edf")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("text", [b"0       ", b"-1      ", b"9e99    ", b"x\0\xff     "])
def test_no_damaged_header_field_gives_a_traceback(tmp_path, text):
    path = write(tmp_path / "r.edf")
    data, refused = path.read_bytes(), 0
    for at in [168, 176, 184, 236, 244, 252, *range(448, 528, 8), 688, 696]:
        path.write_bytes(data)
        patch(path, at, text)
        try:
            assert len(read(path).samples_mv())
        except AmbeatError:
            refused += 1
    assert refused
