"""Block and flutter on textbook strips, and what must not pass for them."""

import numpy as np
import pytest
from ambeat.analysis import analyze
from ambeat.formats import read

from tests.support.interpreters import cpython
from tests.support.monitoring import RATES_HZ, Run, as_block
from tests.support.signals import clock, noise, triangles

SECONDS = 40
KINDS = {"mobitz_1", "mobitz_2", "av_block_2", "av_block_3", "flutter", "af"}


def bells(t, peaks_s, height_uv, sigma_ms):
    return height_uv * np.exp(-0.5 * ((t[:, None] - peaks_s) * 1000 / sigma_ms) ** 2).sum(axis=1)


def strip(p_s, r_s, p_uv=150, rate_hz=250, t_uv=300, u_uv=0, qrs_ms=80):
    t, r_s = clock(SECONDS, rate_hz), np.asarray(r_s)
    scale = min(1.2, np.sqrt(np.median(np.diff(r_s))))
    ventricles = triangles(t, r_s, 1200, qrs_ms) + bells(t, r_s + 0.27 * scale, t_uv, 48 * scale)
    return ventricles + bells(t, r_s + 0.52, u_uv, 40) + bells(t, p_s, p_uv, 20) + noise(t, 8)


def conducted(atrial_bpm, prs_ms, **shape):
    """P waves that take the PR intervals in turn; None is a blocked one."""
    p_s = np.arange(0.4, SECONDS, 60 / atrial_bpm)
    turns = zip(p_s, prs_ms * len(p_s), strict=False)
    return strip(p_s, [p + (pr_ms - 5) / 1000 for p, pr_ms in turns if pr_ms], **shape)


def flutter(cycle_ms, ratios, height_uv):
    t = clock(SECONDS, 250)
    sawtooth = np.interp(t * 1000 / cycle_ms % 1, [0, 0.7, 1], [0, -height_uv, 0])
    r_s = (np.cumsum(ratios * 200) + 0.2) * cycle_ms / 1000
    return sawtooth + strip(np.array([]), r_s[r_s < SECONDS], t_uv=80)


def found(signal_uv, rate_hz=250):
    return {episode.kind for episode in Run(signal_uv, rate_hz).episodes} & KINDS


@pytest.mark.parametrize("p_uv", [100, -150, 250])
@pytest.mark.parametrize("bpm", [60, 80, 100])
@pytest.mark.parametrize(
    ("kind", "prs_ms"),
    [
        ("mobitz_1", [160, 240, 280, None]),
        ("mobitz_1", [180, 280, None]),
        ("mobitz_2", [170, 170, 170, None]),
        ("mobitz_2", [170, 170, None]),
        ("av_block_2", [170, None]),
        ("av_block_2", [170, None, None]),
    ],
)
def test_second_degree_block(kind, prs_ms, bpm, p_uv):
    assert found(conducted(bpm, prs_ms, p_uv=p_uv)) == {kind}


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_block_at_every_sample_rate(rate_hz):
    signal_uv = conducted(75, [160, 240, 280, None], rate_hz=rate_hz)
    assert found(signal_uv, rate_hz) == found(-signal_uv, rate_hz) == {"mobitz_1"}


@pytest.mark.parametrize(("p_uv", "qrs_ms"), [(100, 80), (200, 140)])
@pytest.mark.parametrize("atrial_bpm", [71, 87, 110])
@pytest.mark.parametrize("escape_bpm", [30, 38, 50])
def test_complete_block(atrial_bpm, escape_bpm, p_uv, qrs_ms):
    p_s, r_s = np.arange(0.3, SECONDS, 60 / atrial_bpm), np.arange(0.6, SECONDS, 60 / escape_bpm)
    # While the two rates happen to keep a simple ratio, it may begin as 2:1 block.
    *_, last = Run(strip(p_s, r_s, p_uv, qrs_ms=qrs_ms), 250).rhythms
    assert (last.kind, last.start < 15 * 250) == ("av_block_3", True)


@pytest.mark.parametrize("height_uv", [200, -350])
@pytest.mark.parametrize("cycle_ms", [180, 200, 240])
@pytest.mark.parametrize("ratios", [[2], [3], [4], [2, 4, 3, 4, 4]])
def test_flutter(ratios, cycle_ms, height_uv, request):
    if cycle_ms == 180 and ratios == [2]:
        reason = "the network is unsure of waves at 333 a minute, and they widen the QRS into VT"
        request.applymarker(pytest.mark.xfail(reason=reason))
    run = Run(flutter(cycle_ms, ratios, height_uv), 250)
    assert (run.rhythms[-1].kind, run.rhythms[-1].start < 7 * 250) == ("flutter", True)
    assert "vt" not in run.alarm_kinds()


@pytest.mark.parametrize("u_uv", [0, 80, 150])
@pytest.mark.parametrize("bpm", [35, 44, 50, 65, 90, 120, 150])
def test_t_and_u_waves_are_not_atrial(bpm, u_uv):
    assert not found(conducted(bpm, [160], u_uv=u_uv * (bpm < 80)))


@pytest.mark.parametrize("early_p", [False, True])
def test_a_pause_with_no_p_wave_on_time_is_not_block(early_p):
    due_s = np.arange(0.4, SECONDS, 0.85)
    p_s = np.delete(due_s, slice(9, None, 10))
    premature_s = due_s[9::10] - 0.3 if early_p else []
    assert not found(strip(np.append(p_s, premature_s), p_s + 0.155))


def test_recorded_second_degree_block(ecg_dir):
    episodes = analyze(read(ecg_dir / "mitdb" / "231", 0)).episodes
    blocked = [e for e in episodes if e.kind in ("mobitz_2", "av_block_2")]
    assert 600 < sum(e.end_s - e.start_s for e in blocked) < 800


@pytest.mark.parametrize(("pr_ms", "long"), [(160, False), (240, True), (300, True)])
@pytest.mark.parametrize("bpm", [50, 70, 85])
def test_first_degree_block(bpm, pr_ms, long):
    kinds = {episode.kind for episode in Run(conducted(bpm, [pr_ms]), 250).episodes}
    assert ("av_block_1" in kinds) == long
    assert not kinds & KINDS


def test_the_same_findings_on_micropython(micropython, tmp_path):
    p_s, r_s = np.arange(0.3, SECONDS, 0.73), np.arange(0.6, SECONDS, 1.6)
    strips = [conducted(75, [160, 240, 280, None]), strip(p_s, r_s), flutter(200, [4], 250)]
    path = tmp_path / "strips.bin"
    path.write_bytes(as_block(np.concatenate(strips)).tobytes())
    script = """
import sys
from array import array
from ambeat_core.monitor import Monitor
from ambeat_core.settings import Settings
def note(event):
    if hasattr(event, "kind"):
        print(event.kind, event.start, event.end, getattr(event, "evidence", ""))
with open(sys.argv[1], "rb") as file:
    samples = array("i", file.read())
Monitor(Settings(), note).feed(samples, len(samples))
"""
    printed = micropython(script, path)
    assert all(kind in printed for kind in ("mobitz_1", "av_block_3", "flutter"))
    assert printed == cpython("checked", script, path)
