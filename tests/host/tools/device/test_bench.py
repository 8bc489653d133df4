import json
import select
import socket
import threading
from contextlib import contextmanager, suppress

import pytest
from ambeat.bench.run import EMULATED, chosen
from ambeat.sim.device import Device
from ambeat.tools.main import main


def bench(line, *more):
    return main(["bench", *line.split(), *map(str, more)])


@contextmanager
def served(device):
    """Run a virtual device for one visit on loopback, as fast as it goes."""

    def serve():
        with server.accept()[0] as pc, suppress(ConnectionError):
            while True:
                if select.select([pc], [], [], 0)[0]:
                    if not (data := pc.recv(4096)):
                        return
                    device.serial.to_board += data
                device.step()
                if select.select([], [pc], [], 0)[1]:
                    del device.serial.to_pc[: pc.send(device.serial.to_pc)]

    with socket.create_server(("127.0.0.1", 0)) as server:
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        thread.join(10)


def test_the_table_has_a_line_for_each_test_and_claims_no_compliance(capsys):
    assert bench("--only step --only alarm/asystole") == 0
    *lines, _, total, notice = capsys.readouterr().out.splitlines()
    assert [line.split()[:2] for line in lines] == [
        ["pass", name] for name in ("step/80-to-120bpm", "step/80-to-40bpm", "alarm/asystole")
    ]
    assert all("expected: " in line and "measured: " in line for line in lines)
    assert total.startswith("3 of 3 passed") and "no claim of compliance" in notice


def test_a_failure_shows_in_the_status_the_json_and_the_record(capsys, tmp_path):
    # With this limit, a pause of 3 s sounds as an asystole.
    line = "--json --only alarm/tachy --only rhythm/pause --set asystole_ms=2500 --out"
    assert bench(line, tmp_path / "r.html") == 1
    out, err = capsys.readouterr()
    record = json.loads(out)
    good, bad = record["tests"]
    assert (good["name"], good["passed"], bad["passed"]) == ("alarm/tachy", True, False)
    assert "no lethal alarm" in bad["expected"] and "asystole sounded" in bad["measured"]
    assert (record["passed"], record["failed"], record["settings"]["asystole_ms"]) == (1, 1, 2500)
    assert err == f"ambeat: 1 of 2 tests failed, first {bad['name']}\n"
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    version = "ambeat " + record["versions"]["ambeat"]
    for text in ("FAIL: 1 of 2", "asystole_ms=2500", version, bad["measured"], record["notice"]):
        assert text in page


def test_the_list_of_the_emulated_tests(capsys):
    assert bench("--list --emulated") == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(EMULATED)


def test_a_pattern_names_whole_parts():
    assert {trial.name.split("/")[1] for trial in chosen(["rhythm/sinus"])} == {"sinus"}
    assert {trial.front_end for trial in chosen(["*/ad8232"])} == {"ad8232"}


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("--only waltz", "--list"),
        ("--out record.pdf", ".html"),
        ("--out no/record.html", "folder that exists"),
        ("--set front_end=ad8232", "--only"),
        ("--set rate_hz=5", "200 to 500"),
        ("--port none --only alarm", "leave out --only"),
        ("--list --json", "leave out --json"),
    ],
)
def test_bad_input_gets_one_line(capsys, line, advice):
    assert bench(line) == 1
    out, err = capsys.readouterr()
    assert not out and advice in err and len(err.splitlines()) == 1


@pytest.mark.parametrize(
    ("gain", "mode", "measured"),
    [(1, "monitor", "80 bpm"), (0, "monitor", "check cable"), (0.5, "generator", "uV, not 1200")],
)
def test_a_board_tests_its_loop_back_and_returns_to_its_mode(
    capsys, tmp_path, gain, mode, measured
):
    device = Device(tmp_path)
    device.app.change({"mode": mode, "brady_bpm": 45})
    device.run(1)
    device.dac.gain = gain
    with served(device) as port:
        assert bench("--json --port", port) == (gain != 1)
    record = json.loads(capsys.readouterr().out)
    (test,) = record["tests"]
    assert measured in test["measured"] and test["passed"] == (gain == 1)
    assert (record["settings"]["brady_bpm"], device.app.settings.mode) == (45, mode)
