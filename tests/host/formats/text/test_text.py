import json
import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pytest
from ambeat.common.errors import AmbeatError
from ambeat.formats import read
from ambeat.formats.text import lines as text_lines

from tests.support.records import pulses

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ECG_MV = np.round(pulses(250, 12)[0].ravel() - 0.0105, 4)


def read_text(tmp_path, text, encoding="utf-8", **flags):
    (tmp_path / "ecg.csv").write_bytes(text.encode(encoding))
    return read(tmp_path / "ecg.csv", **flags)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("0.5\nnan\n-1.25\n\n", {"fs": 250}),
        ('ecg\r\n0.5\r\n""\r\n-1.25', {"fs": 250}),
        ("# from the bench\n100\nNA\n-250\n", {"fs": 250, "gain": 200}),
        ("time,II (u V)\ns,-\n0,500\n0.004,\n0.008,-1250\n", {}),
        ("ecg\n-\n0.5\nnan\n-1.25\n", {"fs": 250}),
        ("0 0.5\n1  nan\n2 -1.25\n", {"fs": 250}),
        ("time_s,II (µV)\n0,500\n\n0.004,\n0.008,-1250\n", {}),
        ("Bench test\nt [ms];ecg_V\n0;0,0005\n4;\n8;-0,00125\n", {}),
        ("'Elapsed time','MLII'\n'seconds','mV'\n0.000,0.5\n0.004,-\n0.008,-1.25\n", {}),
        ('"ecg"\t"note"\n"0.5"\t"a b"\n""\t"c"\n"-1.25"\t""\n', {"fs": 250}),
    ],
)
def test_common_layouts_give_the_same_signal(tmp_path, text, flags, encoding):
    recording = read_text(tmp_path, text, encoding, **flags)
    assert recording.fs == 250
    np.testing.assert_allclose(recording.samples_mv(), [[0.5], [np.nan], [-1.25]])


def test_channels_count_from_the_first_signal(tmp_path):
    text = "time_s,I,II\n0,1,2\n0.004,0,1\n"
    assert read_text(tmp_path, text).leads == ("I", "II")
    assert read_text(tmp_path, text, channel=1).samples_mv().tolist() == [[2], [1]]


def test_rounded_times_give_the_whole_rate(tmp_path):
    rows = "".join(f"{n / 360:.3f},{n % 2}\n" for n in range(3000))
    assert read_text(tmp_path, "time_s,ecg\n" + rows).fs == 360


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no samples"),
        ("ecg\n", "no samples"),
        ("\0\1\2", "not a format"),
        ("0.5\n0.6x\n0.7\n", "line 2 holds '0.6x'"),
        ("0.5\n#DIV/0!\n0.7\n", "line 2 holds '#DIV/0!'"),
        ("I,II\n#DIV/0!,0.5\n0.7,0.1\n", "line 2 holds '#DIV/0!'"),
        ("0.5x\n0.6\n0.7\n", "line 1 holds"),
        ("I,II\n1.5,2.5\n0.5,2.5\n1.5\n1.1,2", "line 4 has 1 columns"),
        ("ecg\n0,185\n1,2\n", "names 1 columns"),
        ("I;II\n1,024;998\n1,100;990\n", "two ways"),
        ("I;II\n761;0\n1.024;998\n932;1\n", "1.024 can be read in two ways"),
        ("1024\n1300\n990\n", "--gain"),
        ("time_s,ecg\n0,1\n0,0\n0,1\n", "do not rise"),
        ("t,ecg\n0,1\n1e-320,0\n2e-320,1\n", "do not rise"),
        ("time_s,ecg\n0,1\n0.004,0\n0.008,1\n1e9,0\n", "over 60 days"),
        ("time_s,ecg\n0,1\nsoon,0\n0.008,1\n", "line 3 has the time 'soon'"),
        pytest.param("x" * 200_000, "100,000 characters", id="long line"),
        pytest.param(("0.5," * 2000 + "1\n") * 2, "limit of 1024", id="leads in rows"),
        ('# {"a": {"column": 3}}\n1\n', "OpenSignals header"),
        ("p (mmHg)\n80\n81\n", "no ECG lead"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, text, cause):
    with pytest.raises(AmbeatError, match=cause):
        read_text(tmp_path, text, fs=250)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [({}, "--fs"), ({"fs": float("nan")}, "outside"), ({"fs": 250, "gain": 0}, "gain cannot")],
)
def test_rate_and_gain_must_make_sense(tmp_path, flags, cause):
    with pytest.raises(AmbeatError, match=cause):
        read_text(tmp_path, "0.5\n1\n", **flags)


def column(values, form="{:.8g}", between="\n"):
    return between.join(map(form.format, values)) + "\n"


def assert_ecg(recording, fs=250, expected=ECG_MV, atol=1e-6):
    assert recording.fs == pytest.approx(fs, rel=1e-4)
    np.testing.assert_allclose(recording.samples_mv(), expected[:, None], atol=atol)


def iso(t):
    return (datetime(2024, 2, 29, 23, 59, 55) + timedelta(seconds=t)).isoformat("T", "milliseconds")


CLOCKS = {
    "time_s": "{:.3f}".format,
    "Time (ms)": lambda t: f"{1000 * t:.0f}",
    "micros": lambda t: f"{1e6 * t + 77:.0f}",
    "timestamp": lambda t: f"{1.7e12 + 1000 * t:.0f}",
    "Elapsed time": lambda t: f"'{(t + 55) // 60:.0f}:{(t + 55) % 60:06.3f}'",
    "date": lambda t: iso(t) + "+01:00",
    "clock": lambda t: iso(t)[11:],
}


@pytest.mark.parametrize("fs", [250, 360, 512])
@pytest.mark.parametrize("heading", CLOCKS)
def test_times_give_the_rate_and_their_jumps_are_gaps(tmp_path, heading, fs):
    expected = ECG_MV.copy()
    expected[700:900] = expected[1500] = np.nan
    rows = [f"{CLOCKS[heading](n / fs)},{v}" for n, v in enumerate(expected) if not np.isnan(v)]
    with pytest.warns(UserWarning, match="2 jump"):
        recording = read_text(tmp_path, "\n".join([f"{heading},II (mV)", *rows]))
    assert_ecg(recording, fs, expected)
    assert np.isnan(recording.samples_mv(710, 720)).all()


@pytest.mark.parametrize("kind", ["slight", "heavy", "packets", "one late"])
@pytest.mark.parametrize("lost", [0, 300])
def test_jitter_is_no_gap_and_hides_none(tmp_path, kind, lost):
    n = np.arange(len(ECG_MV))
    noise = np.random.default_rng(0).uniform(-1, 1, len(n))
    late = {"slight": noise / 5, "heavy": noise, "packets": -(n % 10), "one late": 0.9 * (n == 99)}
    rows = [f"{4 * t:.2f},{v}" for t, v in zip(n + late[kind], ECG_MV, strict=True)]
    del rows[1000 : 1000 + lost]
    expected = np.where((n >= 1000) & (n < 1000 + lost), np.nan, ECG_MV)
    assert_ecg(read_text(tmp_path, "\n".join(["t [ms],ecg", *rows])), 250, expected)


@pytest.mark.parametrize(
    ("heading", "period"), [("", 9999), ("'sample #',ecg", 9999), ("n,I", 256)]
)
def test_sample_numbers_show_gaps_but_no_rate(tmp_path, heading, period):
    rows = [f"{n % period},{v}" for n, v in enumerate(ECG_MV) if n != 500]
    text = "\n".join([heading, *rows])
    expected = np.where(np.arange(len(ECG_MV)) == 500, np.nan, ECG_MV)
    assert_ecg(read_text(tmp_path, text, fs=250), 250, expected)
    with pytest.raises(AmbeatError, match="--fs"):
        read_text(tmp_path, text)


@pytest.mark.parametrize("between", [" ", ", ", "\t", ";", "\n", "\r\r\n"])
def test_counts_need_a_gain_however_they_are_laid_out(tmp_path, monkeypatch, between):
    monkeypatch.setattr(text_lines, "_BLOCK_CHARS", 1001)
    text = column(ECG_MV * 10_000, "{:.0f}", between)
    assert_ecg(read_text(tmp_path, text, fs=250, gain=10_000))
    with pytest.raises(AmbeatError, match="--gain"):
        read_text(tmp_path, text, fs=250)


@pytest.mark.parametrize(
    ("top", "form", "point"),
    [
        (
            'Device,"Watch5,2"\nSample Rate,513.625 hertz\n,\nLead,Lead I\nUnit,µV\n,\n',
            "{:.3f}",
            ".",
        ),
        ('Messrate,"513,625 Hertz"\n\n\nAbleitung,Ableitung I\nEinheit,µV\n\n', "{:.3f}", ","),
        ("Fréquence;513,625\xa0hertz\nDérivation;Dérivation I\nUnité;µV\n", '"{:.3f}"', ","),
        ("Частота,513.625 Гц\nОтведение,Отведение I\nЕдиница,мкВ\n", "{:.3f},", "."),
    ],
)
def test_watch_exports(tmp_path, top, form, point):
    text = 'Name,A B\nDate of Birth,"1 Jan 1980"\nSoftware Version,1.90\nSymptoms,\n' + top
    recording = read_text(tmp_path, text + column(ECG_MV * 1000, form).replace(".", point))
    assert_ecg(recording, 513.625)
    assert recording.leads[0].endswith(" I")


@pytest.mark.parametrize(
    "top", ["# Sampling Rate (Hz):= 250.00\n# low pass: 150 Hz\n", "fs=0.25 kHz\nunits: mV\necg\n"]
)
def test_a_rate_stated_above_the_numbers(tmp_path, top):
    assert_ecg(read_text(tmp_path, top + column(ECG_MV)))


def test_times_that_start_again_are_refused(tmp_path):
    rows = [f"{n % 2000 / 250},{v}" for n, v in enumerate(ECG_MV)]
    with pytest.raises(AmbeatError, match="go back after 7.996, in data row 2000"):
        read_text(tmp_path, "\n".join(["time_s,ecg", *rows]))


def test_open_signals(tmp_path):
    device = {"device": "bitalino_rev", "sampling rate": 1000, "resolution": [4, 1, 10, 10]}
    device |= {"column": ["nSeq", "I1", "A1", "A2"], "label": ["A1", "A2"]}
    header = json.dumps({"00:01": device | {"sensor": ["EDA", "ECG"]}})
    counts = np.rint(ECG_MV * 1024 / 3 + 512)
    rows = "".join(f"{n % 16}\t0\t300\t{v:.0f}\t\n" for n, v in enumerate(counts))
    recording = read_text(tmp_path, f"# OpenSignals\n# {header}\n# EndOfHeader\n{rows}")
    assert recording.leads == ("A2",)
    assert_ecg(recording, 1000, atol=0.002)


def test_one_column_with_decimal_commas(tmp_path):
    assert_ecg(read_text(tmp_path, column(ECG_MV, "{:.4f}").replace(".", ","), fs=250))


@pytest.mark.parametrize(
    ("text", "first_lead", "said"),
    [
        ("0.5\n\n0.7\n0.1\n\n", [0.5, np.nan, 0.7, 0.1], "1 empty row"),
        ("I,II\n0.5,1\n\n,\n0.2,1\n,\n", [0.5, np.nan, 0.2], "1 empty row"),
        ("I,II\n0.5,1\n0.2,1\n0.", [0.5, 0.2], "cut short"),
    ],
)
def test_empty_and_unfinished_rows(tmp_path, text, first_lead, said):
    with pytest.warns(UserWarning, match=said):
        np.testing.assert_equal(read_text(tmp_path, text, fs=250).samples_mv()[:, 0], first_lead)


@pytest.mark.parametrize(("scale", "said"), [(1, "read as mV"), (0.001, "read as volts")])
def test_the_one_possible_unit_is_taken_and_named(tmp_path, scale, said):
    with pytest.warns(UserWarning, match=said):
        assert_ecg(read_text(tmp_path, column(ECG_MV * scale), fs=250))


def test_a_flat_line_is_never_magnified(tmp_path):
    noise = np.round(np.random.default_rng(0).normal(0, 0.001, 3000), 6)
    assert_ecg(read_text(tmp_path, "II (mV)\n" + column(noise), fs=250), 250, noise)
    arrest = np.concatenate([ECG_MV, noise, noise, noise])
    assert_ecg(read_text(tmp_path, column(arrest), fs=250), 250, arrest)
    with pytest.raises(AmbeatError, match="--gain 0.001"):
        read_text(tmp_path, column(noise), fs=250)


def test_an_implausible_stated_unit_is_pointed_out(tmp_path):
    with pytest.warns(UserWarning, match="if that is wrong, give --gain"):
        read_text(tmp_path, "II (mV)\n" + column(ECG_MV / 1000), fs=250)


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    peaks = []
    monkeypatch.setattr(text_lines, "_BLOCK_CHARS", 1 << 14)
    for repeats in 10, 40:
        (tmp_path / "ecg.txt").write_text(column(ECG_MV) * repeats)
        tracemalloc.start()
        assert read(tmp_path / "ecg.txt", fs=250, gain=1).length == repeats * len(ECG_MV)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


@pytest.mark.parametrize("gap", ["nan", "NaN", "NA", "#N/A", "-", ""])
@pytest.mark.parametrize("separator", ",;\t")
def test_a_first_column_of_gaps_does_not_hide_the_second(tmp_path, gap, separator):
    rows = "".join(f"{gap}{separator}{mv}\n" for mv in ECG_MV)
    np.testing.assert_array_equal(read_text(tmp_path, rows, fs=250).samples_mv().T, [ECG_MV])
    named = read_text(tmp_path, f"# fs=250\nI{separator}II\n{rows}")
    assert named.leads == ("I", "II")
    np.testing.assert_array_equal(named.samples_mv().T, [ECG_MV * np.nan, ECG_MV])
