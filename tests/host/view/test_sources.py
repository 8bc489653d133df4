"""A board on a port, a file on the simulated board, and windows of a long recording."""

import socket
import threading
import time
from contextlib import closing

import numpy as np
from ambeat.formats import Recording
from ambeat.link.reader import Reader, Reply, Samples, Status
from ambeat.sim.device import Device, playing
from ambeat.view import signals
from ambeat.view.boards import SimulatedBoard, WiredBoard
from ambeat.view.live import Live
from ambeat.view.review import Review, answers
from ambeat.view.run import Run
from ambeat_core.events import Alarm, PWave, Rhythm
from ambeat_core.samples import MISSING, words
from ambeat_core.settings import Settings


def until(get, wanted):
    for _ in range(3000):
        if wanted(state := get()):
            return state
        time.sleep(0.02)
    raise AssertionError(state)


def test_a_wired_board_latches_its_alarm_and_unplugging_raises_another(tmp_path):
    device = Device(tmp_path, playing(((10, "sinus", 72), (7, "asystole", 0), (60, "sinus", 72))))
    device.run(32)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        live = Live(WiredBoard(f"socket://127.0.0.1:{listener.getsockname()[1]}"), tmp_path)
        cable, _ = listener.accept()
        with closing(live), cable:
            cable.sendall(device.serial.to_pc)

            def settled(state):
                ended = any(alarm["ended"] for alarm in state["alarms"])
                return ended and state["measures"]["mean_bpm"] == 72

            state = until(lambda: live.since(0), settled)
            assert state["alarms"][0] == {"name": "asystole", "priority": "lethal", "ended": True}
            assert any(880 in update["pitches_hz"] for update in live.since(0)["updates"])
            assert state["device"] is None
            live.silence()
            assert "asystole" not in [alarm["name"] for alarm in live.since(0)["alarms"]]
            listener.close()
            cable.shutdown(socket.SHUT_RDWR)
            state = until(lambda: live.since(0), lambda state: state["link"] == "unplugged")
            assert "link lost" in [alarm["name"] for alarm in state["alarms"]]
            assert not state["silenced"]
            assert set(state["measures"].values()) == {None}


def hurried(folder, source):
    """Return a simulated board that takes a second at each turn."""
    board = SimulatedBoard(folder, "test", source, ("II",), Settings())
    board.wait, board._pace.turns = lambda: time.sleep(0.001), lambda: 25
    return board


def test_the_self_test_passes_on_the_views_board(tmp_path):
    board = hurried(tmp_path, playing())
    board.device.app.change({"mode": "generator"})
    board.advance()
    board.send("selftest")
    heard = Reader().feed(b"".join(board.advance()[0] for _ in range(17)))
    (reply,) = [message for message in heard if isinstance(message, Reply)]
    assert reply.text.startswith("pass 80 bpm")


def test_a_pc_that_comes_late_learns_of_the_rhythm_and_of_a_resting_alarm(tmp_path):
    steps = (20, "sinus", 72), (15, "trigeminy", 72), (20, "sinus", 72), (3600, "trigeminy", 72)
    board = hurried(tmp_path, playing(steps))
    board.device.app.change({"pvc_per_minute": 60})
    board.device.run(75)
    board.device.serial.to_pc.clear()
    with closing(Live(board, tmp_path)) as live:
        state = until(lambda: live.since(0), lambda state: state["resting"])
    assert (state["resting"], state["alarms"]) == (["ventricular trigeminy"], [])
    assert state["rhythm"] == "ventricular trigeminy"


def test_a_board_that_hangs_does_not_pass_for_live(tmp_path, monkeypatch):
    board, freed = hurried(tmp_path, playing()), threading.Event()
    with closing(Live(board, tmp_path)) as live:
        until(lambda: live.since(0), lambda state: state["measures"]["mean_bpm"])
        monkeypatch.setattr("ambeat.view.live._QUIET_S", 0.2)
        board.device.step = freed.wait
        try:
            state = until(lambda: live.since(0), lambda state: state["link"] == "no samples")
        finally:
            freed.set()
    assert set(state["measures"].values()) == {None}


def test_a_file_repeats_after_a_gap_and_lacking_leads_are_missing():
    fill = signals.file_source(Recording.from_array([0.1, 0.2], 250))(250, 2)
    block = words(2 * 504)
    fill(block, 504)
    assert list(block[::2]) == [100, 200, *[MISSING] * 500, 100, 200]
    assert set(block[1::2]) == {MISSING}


def test_no_zoom_loses_a_spike_or_a_gap():
    samples_mv = np.zeros(300_000)
    samples_mv[270_001], samples_mv[1000:5000] = 3, np.nan
    review = Review(Recording.from_array(samples_mv, 250), Settings())
    until(lambda: answers.overview(review), lambda overview: "episodes" in overview)
    for start_s, span_s in ((0, 1200), (1000, 200), (1079, 2)):
        window = answers.window(review, {"start_s": start_s, "span_s": span_s})
        (highs,) = window["highs"]
        assert len(highs) <= 2000
        spike_s = window["start_s"] + highs.index(3000) * window["step_s"]
        assert -1e-6 <= 270_001 / 250 - spike_s < window["step_s"]
        assert (None in highs) == (start_s == 0)
    assert len(answers.window(review, {"start_s": 1e308, "span_s": 1e308})["lows"][0]) == 1


def test_each_p_wave_is_handed_to_the_page_once():
    run = Run()
    run.add(PWave(10, 1))
    run.add(PWave(210, 0))
    assert [run.news()["p_waves"] for _ in range(2)] == [[(10, True), (210, False)], []]


def test_lost_frames_leave_alarms_standing_but_no_stale_rhythm():
    run = Run()
    run.add(Status(250, 1, ("II",), 1000, None, 0, 0, None, None, 1))
    run.add(Rhythm("af", 0))
    run.add(Rhythm("sinus", 0, 5))  # the end of the one before
    run.add(Alarm("pause", "major", 9))
    run.add(Alarm("pause", "major", 1, 5))  # an old one, repeated
    run.add(Samples(0, 1, words(32)))
    assert run.readings(True)["rhythm"] == "atrial fibrillation"
    run.add(Samples(640, 1, words(32)))
    assert run.readings(True)["rhythm"] == ""
    assert run.alarms() == {"pause": "major"}
    assert [block["first"] for block in run.news()["blocks"]] == [0, 640]
