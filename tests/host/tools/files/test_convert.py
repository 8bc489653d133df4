"""Each format is read back by a library that did not write it."""

import csv
import tracemalloc
from datetime import datetime

import edfio
import numpy as np
import pyedflib
import pytest
import wfdb
from ambeat.formats import Recording, conversion, read
from ambeat.formats.amb.reader import SignalHeader, Writer
from ambeat.tools.main import main
from ambeat_core.events import Alarm, Beat
from ambeat_core.samples import LEAD_OFF, MISSING

NAMES = ["I", "II", "V1", "V2", "lead x"]
STARTED = datetime(2024, 3, 9, 7, 5, 1)


def store(path, values, signals, fs=360, events=()):
    with path.open("wb") as file:
        writer = Writer(file, fs, signals, STARTED)
        writer.samples(values)
        for event in events:
            writer.event(event)
        writer.close()
    return path


def convert(source, out):
    assert main(["convert", str(source), str(out)]) == 0
    return out


@pytest.fixture
def values():
    values = np.random.default_rng(1).integers(0, 2048, (1000, 5))
    values[180:360, 0], values[900:, 4] = MISSING, LEAD_OFF
    return values


@pytest.fixture
def source(tmp_path, values):
    signals = [SignalHeader(name, "mV", 200, 1024, 11) for name in NAMES]
    events = [Beat(90, None), Alarm("vt", "lethal", 360, 720)]
    return store(tmp_path / "in.amb", values, signals, events=events)


def levels(values):
    return np.where(values > MISSING, (values - 1024) / 200, np.nan)


def test_wfdb_keeps_integers_scale_names_and_clock(source, values, tmp_path):
    convert(source, tmp_path / "out.hea")
    record = wfdb.rdrecord(str(tmp_path / "out"), physical=False)
    assert (record.sig_name, record.fs, record.base_datetime) == (NAMES, 360, STARTED)
    assert (record.adc_gain, record.baseline) == ([200] * 5, [1024] * 5)
    assert np.array_equal(record.d_signal, np.where(values > MISSING, values, -32768))
    assert [total % 65536 for total in record.checksum] == record.calc_checksum()


def test_edf_keeps_integers_scale_gaps_and_events(source, values, tmp_path, capsys):
    with pyedflib.EdfReader(str(convert(source, tmp_path / "out.edf"))) as edf:
        assert (edf.getSignalLabels(), edf.getStartdatetime()) == (NAMES, STARTED)
        for lead, column in enumerate(values.T):
            stored = np.where(column > MISSING, column, edf.getDigitalMinimum(lead))
            assert np.array_equal(edf.readSignal(lead, digital=True)[:1000], stored)
            assert np.nanmax(np.abs(edf.readSignal(lead)[:1000] - levels(column))) < 1e-9
        notes = {text: (at, length) for at, length, text in zip(*edf.readAnnotations())}
    assert set(notes) == {"beat Q", "gap I", "alarm vt (lethal)", "lead off lead x", "padding"}
    assert (notes["gap I"], notes["alarm vt (lethal)"]) == ((0.5, 0.5), (1, 1))
    assert notes["beat Q"][0] == 0.25
    assert capsys.readouterr().err == ""


def test_a_long_edf_takes_little_memory_and_reads_back(tmp_path):
    def load(start, stop):
        frames = np.arange(start, stop)[:, np.newaxis]
        return np.where(frames % 1_000_003 < 500, np.nan, (frames + [0, 1, 2]) % 997 / 1000)

    length, started = 6_000_001, STARTED.replace(microsecond=250_000)
    signals = tuple(map(SignalHeader, NAMES[:3]))
    (tmp_path / "x").touch()
    long = Recording("x", 360, length, NAMES[:3], load, (tmp_path / "x",), signals, started=started)
    tracemalloc.start()
    conversion.convert(long, tmp_path / "out.edf")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "out.edf").stat().st_size * 0.75
    edf = edfio.read_edf(tmp_path / "out.edf")
    assert (edf.starttime, len(edf.annotations)) == (started.time(), 3 * 6 + 1)
    again = read(tmp_path / "out.edf")
    assert again.length == length
    for start in (0, 900_000, length - 300_000):
        stop = start + 300_000
        np.testing.assert_allclose(again.samples_mv(start, stop), load(start, stop), atol=1e-9)


def test_csv_keeps_levels_and_reads_back(source, values, tmp_path):
    out = convert(source, tmp_path / "out.csv")
    np.testing.assert_array_equal(np.loadtxt(out, delimiter=",", skiprows=1)[:, 1:], levels(values))
    again = read(out)
    assert (again.fs, again.leads) == (360, tuple(NAMES[:3]))


@pytest.mark.parametrize(
    ("low", "high", "gain", "exact"),
    [(-32767, 32767, 1000, True), (290_000, 310_000, 1000, True), (-900, 900, -327.68, True),
     (0, 0, 200, True), (-32768, 32767, 1000, False), (-500_000, 500_000, 1000, False)],
)  # fmt: skip
def test_wide_values_are_exact_or_warned_of(tmp_path, capsys, low, high, gain, exact):
    values = np.linspace(low, high, 257).astype(int)
    source = store(tmp_path / "in.amb", values, [SignalHeader("II", "µV", gain)], fs=128.5)
    convert(source, tmp_path / "out.hea")
    record = wfdb.rdrecord(str(tmp_path / "out"))
    assert (record.units, record.fs) == (["uV"], 128.5)
    np.testing.assert_array_equal(record.p_signal[:, 0], values / gain)
    with pyedflib.EdfReader(str(convert(source, tmp_path / "out.edf"))) as edf:
        error = np.abs(edf.readSignal(0) * gain - values).max()
        assert edf.getSampleFrequency(0) == 128.5
    assert error < (1e-6 if exact else 9)
    assert ("cannot hold II exactly" in capsys.readouterr().err) != exact


def test_a_name_is_no_formula(tmp_path):
    source = store(tmp_path / "in.amb", [1, 2], [SignalHeader('=A1,"x"')])
    with convert(source, tmp_path / "out.csv").open() as file:
        assert next(csv.reader(file)) == ["time_s", '\'=A1,"x" (mV)']


@pytest.mark.parametrize("name", ["rec.hea", "a b.hea", "out.xyz", "out.amb", "absent/out.csv"])
def test_a_refusal_is_one_line_and_changes_nothing(source, tmp_path, capsys, name):
    convert(source, tmp_path / "rec.hea").rename(tmp_path / "other.hea")  # still uses rec.dat
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert main(["convert", str(tmp_path / "other.hea"), str(tmp_path / name)]) == 1
    assert capsys.readouterr().err.count("\n") == 1
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
