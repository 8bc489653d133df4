from datetime import datetime

import numpy as np
import pytest
import wfdb
from ambeat.common.errors import AmbeatError
from ambeat.databases.reference import read_reference
from ambeat.formats import read

from tests.support.records import pulses, write_record

RAMP_MV = np.arange(101) / 200


def edit_header(record, old, new, encoding="utf-8"):
    header = record.with_suffix(".hea")
    assert old in header.read_text()
    header.write_text(header.read_text().replace(old, new, 1), encoding=encoding)


@pytest.mark.parametrize("fmt", ["16", "212", "516"])
@pytest.mark.parametrize("ending", ["", ".hea", ".dat"])
def test_any_stretch_reads_back_with_its_gaps(tmp_path, fmt, ending):
    signal = np.where(np.arange(101) == 40, np.nan, RAMP_MV)
    recording = read(f"{write_record(tmp_path / 'r', signal, fmt=fmt)}{ending}")
    assert (recording.fs, recording.length, recording.leads) == (250, 101, ("II",))
    for start, stop in [(0, 101), (33, 58), (100, 500), (-20, -5), (-500, 7)]:
        np.testing.assert_allclose(recording.samples_mv(start, stop)[:, 0], signal[start:stop])


@pytest.mark.parametrize(
    ("unit", "encoding", "mv"),
    [("V", "ascii", 1e3), ("uV", "ascii", 1e-3), ("µV", "utf-8", 1e-3), ("µV", "latin-1", 1e-3)],
)
def test_units_become_mv(tmp_path, unit, encoding, mv):
    record = write_record(tmp_path / "r", RAMP_MV)
    edit_header(record, "/mV", f"/{unit}", encoding)
    np.testing.assert_allclose(read(record).samples_mv()[:, 0], RAMP_MV * mv)


def test_given_rate_and_gain_overrule_the_header(tmp_path):
    recording = read(write_record(tmp_path / "r", RAMP_MV), fs=500, gain=100)
    assert recording.fs == 500
    np.testing.assert_allclose(recording.samples_mv()[:, 0], 2 * RAMP_MV)


def test_channels(tmp_path):
    names = ["ABP", "RESP", "I", "II", "V1", "V5"]
    signal = np.tile(np.arange(6), (10, 1))
    record = write_record(tmp_path / "r", signal, names=names, units=["mmHg"] + ["mV"] * 5)
    assert read(record).leads == ("I", "II", "V1")
    assert read(record, ["v5", 2]).samples_mv()[0].tolist() == [5, 2]
    for channel, cause in [
        ("aVF", r"no channel aVF; choose from 0 \(ABP\)"),
        (6, "no channel 6"),
        (-1, "no channel -1"),
        ("ABP", "not a voltage"),
        ([2, 3, 4, 5], "give 1 to 3"),
    ]:
        with pytest.raises(AmbeatError, match=cause):
            read(record, channel)


def test_odd_count_in_format_212_is_read_and_a_shortfall_is_named(tmp_path):
    (tmp_path / "r.hea").write_text("r 1 250 3\nr.dat 212 200 12 0 0 0 0 II\n")
    (tmp_path / "r.dat").write_bytes(bytes([1, 0, 2, 3, 0]))
    np.testing.assert_allclose(read(tmp_path / "r").samples_mv()[:, 0], [0.005, 0.01, 0.015])
    (tmp_path / "r.dat").write_bytes(bytes([1, 0, 2, 3]))
    with pytest.raises(AmbeatError, match="4 of 5 bytes"):
        read(tmp_path / "r")


def test_cut_compressed_file_is_refused_on_opening(tmp_path):
    record = write_record(tmp_path / "r", pulses(250, 60)[0], fmt="516")
    data = record.with_suffix(".dat").read_bytes()
    record.with_suffix(".dat").write_bytes(data[: len(data) // 2])
    with pytest.raises(AmbeatError, match="cut short"):
        read(record)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("r.dat", "../r.dat", "outside its folder"),
        ("r.dat", "C:\\r.dat", "outside its folder"),
        ("r.dat", "~", "stores no samples"),
        ("250 101", "0 101", "0 Hz"),
        ("250 101", "9000000 101", "Hz is outside"),
        ("250 101", "-250 101", "rate -250"),
        ("r 1 ", "r 2 ", "lines and count differ"),
        ("r.dat", "gone.dat", "gone.dat is missing"),
        ("r.dat 16", "r.dat 99", "format 99"),
        ("r 1 250 101", "?", "cannot read the WFDB header"),
    ],
)
def test_bad_header(tmp_path, old, new, cause):
    record = write_record(tmp_path / "r", RAMP_MV)
    edit_header(record, old, new)
    with pytest.raises(AmbeatError, match=cause):
        read(record)


def test_header_without_a_length(tmp_path):
    record = write_record(tmp_path / "r", RAMP_MV)
    edit_header(record, "250 101", "250")
    np.testing.assert_allclose(read(record).samples_mv(7)[:, 0], RAMP_MV[7:])


def test_lead_with_several_samples_a_frame_keeps_its_own_rate(tmp_path):
    (tmp_path / "r.hea").write_text("r 1 62.5 10\nr.dat 16x4 1/mV 16 0 0 0 0 II\n")
    (tmp_path / "r.dat").write_bytes(np.arange(40, dtype="<i2").tobytes())
    recording = read(tmp_path / "r")
    assert recording.fs == 250
    assert recording.samples_mv(5, 11)[:, 0].tolist() == list(range(5, 11))


def test_segments_join_and_an_absent_one_is_a_gap(tmp_path):
    write_record(tmp_path / "a", RAMP_MV)
    write_record(tmp_path / "b", -RAMP_MV, gain=400)
    (tmp_path / "r_layout.hea").write_text("r_layout 1 250 0\n~ 0 200/mV 16 0 0 0 0 II\n")
    (tmp_path / "r.hea").write_text("r/4 1 250 252\nr_layout 0\na 101\n~ 50\nb 101\n")
    expected = np.concatenate([RAMP_MV, np.full(50, np.nan), -RAMP_MV])
    for start, stop in [(0, 252), (110, 120)]:
        found = read(tmp_path / "r").samples_mv(start, stop)[:, 0]
        np.testing.assert_allclose(found, expected[start:stop])


@pytest.mark.parametrize("name", ["mitdb/208", "mitdb/101"])
def test_a_stretch_of_a_public_record_equals_the_whole_read(ecg_dir, name):
    whole = wfdb.rdrecord(str(ecg_dir / name)).p_signal
    stretch = read(ecg_dir / name).samples_mv(300_001, 310_000)
    np.testing.assert_array_equal(stretch, whole[300_001:310_000])


def _packed(fmt, values):
    """Lay samples out as WFDB's signal(5) page describes."""
    a, b, c = (values & 0x3FF).reshape(-1, 3).T
    return {
        "8": np.diff(values, prepend=0).astype("i1"),
        "24": values.astype("<i4").view("u1").reshape(-1, 4)[:, :3],
        "32": values.astype("<i4"),
        "61": values.astype(">i2"),
        "80": (values + 128).astype("u1"),
        "160": (values + 32768).astype("<u2"),
        "310": (a << 1 | (c & 31) << 11 | b << 17 | c >> 5 << 27).astype("<u4"),
        "311": (a | b << 10 | c << 20).astype("<u4"),
    }[fmt].tobytes()


@pytest.mark.parametrize("fmt", ["8", "24", "32", "61", "80", "160", "310", "311", "508", "524"])
def test_the_rarer_formats(tmp_path, fmt):
    values = np.arange(-51, 51)
    if fmt.startswith("5"):
        write_record(tmp_path / "r", values / 200, fmt=fmt)
    else:
        (tmp_path / "r.hea").write_text(f"r 1 250 102\nr.dat {fmt}+4 200 12 0 0 0 0 II\n")
        (tmp_path / "r.dat").write_bytes(b"skip" + _packed(fmt, values))
    for start, stop in [(0, 102), (31, 59), (32, 60), (100, 101)]:
        found = read(tmp_path / "r").samples_mv(start, stop)[:, 0]
        np.testing.assert_allclose(found, values[start:stop] / 200)


def test_defaults_that_stand_in_for_the_header_are_named(tmp_path):
    (tmp_path / "r.hea").write_text("r 1\nr.dat 16\n")
    (tmp_path / "r.dat").write_bytes(np.arange(40, dtype="<i2").tobytes())
    with pytest.warns(UserWarning) as said:
        assert read(tmp_path / "r").samples_mv()[20] == 0.1
    assert ["250 Hz" in str(said[0].message), "200 per mV" in str(said[1].message)] == [True, True]


def test_segments_may_differ_in_unit_and_in_leads(tmp_path):
    write_record(tmp_path / "a", RAMP_MV)
    write_record(tmp_path / "b", np.column_stack([RAMP_MV, -RAMP_MV]), names=["V", "II"])
    edit_header(tmp_path / "b", "/mV", "/uV")
    edit_header(tmp_path / "b", "/mV", "/µV")
    signal = "~ 0 200/mV 16 0 0 0 0"
    (tmp_path / "r_layout.hea").write_text(f"r_layout 2 250 0\n{signal} II\n{signal} V\n")
    (tmp_path / "r.hea").write_text("r/3 2 250 202\nr_layout 0\na 101\nb 101\n")
    expected = [[*RAMP_MV, *-RAMP_MV / 1000], [*RAMP_MV * np.nan, *RAMP_MV / 1000]]
    np.testing.assert_allclose(read(tmp_path / "r").samples_mv(5).T, np.array(expected)[:, 5:])


def test_a_fixed_layout_may_hold_an_absent_segment(tmp_path):
    write_record(tmp_path / "a", RAMP_MV)
    (tmp_path / "r.hea").write_text("r/3 1 250 252\na 101\n~ 50\na 101\n")
    expected = np.concatenate([RAMP_MV, np.full(50, np.nan), RAMP_MV])
    np.testing.assert_allclose(read(tmp_path / "r").samples_mv()[:, 0], expected)


def test_a_path_that_wfdb_would_split_is_refused(tmp_path):
    (tmp_path / "a::b").mkdir()
    (tmp_path / "a::b/r.hea").write_text("r 1 250 1")
    with pytest.raises(AmbeatError, match="rename the folder"):
        read(tmp_path / "a::b/r.hea")


@pytest.mark.parametrize(
    ("length", "gain", "cause"),
    [
        ("1,010", "200", "length 1,010"),
        ("101", "2E999/mV", "gain 2E999"),
        ("101", "200,5", "gain 200,5"),
    ],
)
def test_what_is_no_number_is_refused(tmp_path, length, gain, cause):
    record = write_record(tmp_path / "r", RAMP_MV, fmt="16")
    record.with_suffix(".hea").write_text(f"r 1 250 {length}\nr.dat 16 {gain} 12 0 0 0 0 II\n")
    with pytest.raises(AmbeatError, match=cause):
        read(record)


@pytest.mark.parametrize(
    ("record", "file", "gain", "started"),
    [
        ("r 1 2.5e2 101", "r.dat", "1.0E+03/mV", None),
        ("r 1 250/1000(3) 0", "r.dat", "+1e3(+0)", None),
        ("r 1 250 101 0:0:0 0/0/0", "signals/r.dat", "1000", None),
        ("r 1 250 101 10:20:30 /", "r.v2.dat", "1000", None),
        ("r 1 250 101 1:2:3.5 31/1/2030", "r.dat", "1000", "2030-01-31 01:02:03.500"),
        ("r.mat 1 250 101 05-Feb-2020 11:39:16", "r.mat", "1000/mv", "2020-02-05 11:39:16"),
    ],
)
def test_legal_headers_that_the_wfdb_package_cannot_read(tmp_path, record, file, gain, started):
    (tmp_path / "signals").mkdir()
    (tmp_path / file).write_bytes(bytes(24) + np.arange(101, dtype="<i2").tobytes())
    (tmp_path / "r.hea").write_text(f"{record}\n{file} 16+24 {gain} 16 0 0 0 0 lead II\n# é\n")
    recording = read(tmp_path / ("r.mat" if file == "r.mat" else "r"))
    assert (recording.fs, recording.leads) == (250, ("lead II",))
    assert recording.started == (started and datetime.fromisoformat(started))
    np.testing.assert_allclose(recording.samples_mv(3)[:, 0], np.arange(3, 101) / 1000)


@pytest.mark.parametrize("fmt", ["212", "516"])
def test_a_length_of_0_is_that_of_the_signal_file(tmp_path, fmt):
    record = write_record(tmp_path / "r", RAMP_MV, fmt=fmt)
    edit_header(record, "250 101", "250 0")
    np.testing.assert_allclose(read(record).samples_mv()[:, 0], RAMP_MV)


def test_a_rate_with_an_exponent_moves_no_annotation(tmp_path):
    record = write_record(tmp_path / "r", RAMP_MV, beats=[50])
    edit_header(record, "250 101", "2.5e2 101")
    assert [beat.sample for beat in read_reference(record, read(record).fs).beats] == [50]
