import numpy as np
import pytest
from ambeat.errors import AmbeatError
from ambeat.formats import read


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
        ("0.5x\n0.6\n0.7\n", "line 1 holds"),
        ("0.5\n\n0.7\n", "line 2 is empty"),
        ("I,II\n1.5,2.5\n0.5,2.5\n1.5", "line 4 has 1 columns"),
        ("0,185\n-0,05\n1,2\n", "two ways"),
        ("ecg\n0,185\n1,2\n", "names 1 columns"),
        ("I;II\n1,024;998\n1,100;990\n", "two ways"),
        ("1024\n1300\n990\n", "--gain"),
        ("time_s,ecg\n0,1\n0.004,0\n0.008,1\n0.1,0\n", "evenly after 0.008"),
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


def test_values_that_look_like_volts_warn(tmp_path):
    with pytest.warns(UserWarning, match="--gain 0.001"):
        read_text(tmp_path, "0.0001\n0.0012\n", fs=250)
