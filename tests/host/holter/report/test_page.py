import os
import re

import ambeat
import numpy as np
import pytest
from ambeat.analysis import Alarm, Analysis, Beat, Episode
from ambeat.analysis.kinds import NAMES
from ambeat.formats import Recording
from ambeat.holter.report.page import render
from ambeat.holter.report.paper import DRAWN_HZ, excerpt
from ambeat.tools.main import main
from ambeat_core.settings import Settings


def page_of(signal_mv, fs=250, **names):
    recording = Recording.from_array(signal_mv, fs, **names)
    return render(recording, ambeat.analyze(recording), Settings())


def words_of(html):
    return " ".join(re.sub(r"<[^>]*>", " ", html).split())


@pytest.fixture
def source(tmp_path):
    parts = ("sinus", 50), ("bigeminy", 20), ("sinus", 10), ("asystole", 8), ("sinus", 10)
    signal_mv = np.concatenate([ambeat.generate(*part, 250)[0] for part in parts])
    ambeat.compress(signal_mv, tmp_path / "in.amb", 250)
    return tmp_path / "in.amb"


def test_the_report_tells_what_happened_and_needs_nothing_else(source):
    target = source.with_name("out.html")
    assert main(["report", str(source), "--out", str(target)]) == 0
    html = target.read_text(encoding="utf-8")
    words = words_of(html)
    for expected in ("not a medical device", "Duration 0:01:38", "Lethal alarms: Asystole at"):
        assert expected in words
    assert re.search(r"Longest pause [89]\.\d\d s at 0:01:(19|20)", words)
    assert re.search(r"Ventricular bigeminy major from .*? Evidence: ", words)
    for label in ("Poincaré plot", "The typical normal beat", "The typical ventricular beat"):
        assert label in html
    links = re.findall(r'(?:src|href)="(.{5})', html)
    assert set(links) == {"data:", "#kind"}
    assert "<script" not in html
    assert sorted(file.name for file in source.parent.iterdir()) == ["in.amb", "out.html"]


@pytest.mark.parametrize("fs", [128, 1000])
def test_strips_are_25_mm_a_second_and_10_mm_a_millivolt(fs):
    html = page_of(np.sin(2 * np.pi * 5 * np.arange(20 * fs) / fs), fs)
    strip = html[html.rindex("<svg") :]
    assert re.search(r'width="(\d+)mm" height="(\d+)mm" viewBox="0 0 \1 \2"', strip)
    scale, steps = re.search(r'scale\(([\d.]+)\)" d="M0 -?\d+l([^"]+)"', strip).groups()
    x_mm, y_mm = np.array(steps.split(), float).reshape(-1, 2).cumsum(axis=0).T * float(scale)
    middle = (x_mm > 50) & (x_mm < 150)
    assert np.ptp(y_mm[middle]) == pytest.approx(20, abs=0.3)
    rising = np.flatnonzero(np.diff((y_mm[middle] > y_mm[middle].mean()).astype(int)) == 1)
    assert np.diff(x_mm[middle][rising]).mean() == pytest.approx(5, abs=0.01)


def test_the_display_filter_keeps_st_and_gaps():
    signal_mv, beats = ambeat.generate(seconds=20, fs=DRAWN_HZ, bpm=50, st_uv=300)
    spoilt_mv = signal_mv + 100
    spoilt_mv[11 * DRAWN_HZ : 11 * DRAWN_HZ + 10] = np.nan
    shown_mv = excerpt(Recording.from_array(spoilt_mv, DRAWN_HZ), 5, 7, 50)[:, 0]
    assert np.flatnonzero(np.isnan(shown_mv)).tolist() == list(range(2400, 2410))
    peak = beats[6][0]
    st_mv = shown_mv[peak - 2000 + 44] - shown_mv[peak - 2000 - 24]
    assert st_mv == pytest.approx(signal_mv[peak + 44] - signal_mv[peak - 24], abs=0.025)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "signal_mv",
    [np.zeros(5000), np.zeros(1), np.full(2500, np.nan), ambeat.generate("sinus", 2, 250)[0]],
    ids=["flat", "one sample", "all gap", "2 s"],
)
def test_next_to_nothing_still_gets_a_report(signal_mv):
    html = page_of(signal_mv)
    assert "Start of the recording" in html
    assert not re.search(r"\b(nan|None|inf)\b", words_of(html))
    assert ("No beats were found" in html) == (len(signal_mv) != 500)


def test_text_from_a_file_stays_text():
    html = page_of(np.zeros(500), source="<i>a&b", leads=["<u>II"])
    assert "&lt;i&gt;a&amp;b" in html
    assert "&lt;u&gt;II" in html
    assert not re.search("<[iu]>", html)


def test_the_worst_24_hours_stay_under_10_mb():
    random, fs, day_s = np.random.default_rng(1), 400, 86_400
    recording = Recording(
        "day", fs, day_s * fs, ("a", "b", "c"),
        lambda start, stop: random.choice([-4.0, 4.0], (stop - start, 3)),
    )  # fmt: skip
    intervals_ms = random.integers(200, 1300, 110_000).tolist()
    beats = [
        Beat(int(at_ms * fs / 1000), "NSVFQ"[index % 5] if index < 500 else "N", ms, 60_000 // ms)
        for index, (at_ms, ms) in enumerate(zip(np.cumsum(intervals_ms), intervals_ms))
    ]
    kinds = list(NAMES) * 30
    episodes = [Episode(kind, 80 * n, 80 * n + 20) for n, kind in enumerate(kinds)]
    alarms = [
        Alarm(kind, "lethal" if kind in ("vf", "vt", "asystole") else "major", start_s, end_s)
        for kind, start_s, end_s, _ in episodes
    ]
    analysis = Analysis("day", fs, day_s, recording.leads, beats, episodes, alarms)
    html = render(recording, analysis, Settings())
    assert html.count('id="kind-') == len(NAMES)
    assert "<td>23:00:00</td>" in html
    assert len(html.encode()) < 10_000_000


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("in.amb", "the input"),
        ("link.html", "the input"),
        ("a.pdf", ".html"),
        ("x/a.html", "folder"),
    ],
)
def test_a_bad_target_gets_one_line(source, capsys, name, cause):
    before = source.read_bytes()
    source.with_name("link.html").symlink_to(source)
    assert main(["report", str(source), "--out", str(source.parent / name)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert source.read_bytes() == before


def test_a_full_disk_leaves_the_old_report(source, monkeypatch, capsys):
    def fill_up(path, text, **_):
        path.write_bytes(text[:10].encode())
        raise OSError(28, os.strerror(28))

    target = source.with_name("out.html")
    target.write_text("old")
    monkeypatch.setattr(type(target), "write_text", fill_up)
    assert main(["report", str(source), "--out", str(target)]) == 1
    assert "No space" in capsys.readouterr().err
    assert target.read_text() == "old"


def test_damage_to_the_file_is_told_in_the_report(source, capsys):
    source.write_bytes(source.read_bytes()[:-2000])
    target = source.with_name("out.html")
    assert main(["report", str(source), "--out", str(target)]) == 0
    assert "is cut short" in target.read_text(encoding="utf-8")
    assert capsys.readouterr().err.count("is cut short") == 1
