import os
import signal
import socket
import threading
from contextlib import contextmanager, suppress

import pytest
from ambeat.formats.amb.reader import AmbFile
from ambeat.link import capture, session
from ambeat.tools.main import main
from ambeat_core.events import Alarm
from ambeat_core.samples import MISSING

from tests.support.linking import Wire


@contextmanager
def device(*visits):
    """Serve on loopback, calling each of `visits` with one connection and then unplugging."""

    def serve():
        for visit in visits:
            with server.accept()[0] as connection, suppress(OSError):
                visit(connection)

    with socket.create_server(("127.0.0.1", 0)) as server:
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        thread.join(10)


def stream(wire, values):
    wire.link.status()
    wire.play(values)
    return wire.drain()


def test_unplugging_is_an_exact_gap_and_ctrl_c_closes_the_file(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(capture, "_SETTLE_S", 0)
    wire = Wire()

    def send(connection, values):
        # Opening a port empties it, so wait to be spoken to.
        connection.settimeout(0.05)
        while True:
            connection.sendall(stream(wire, []))
            with suppress(TimeoutError):
                if b"alarms" in connection.recv(100):
                    break
        connection.sendall(stream(wire, values))

    def before(connection):
        send(connection, range(320))
        connection.shutdown(socket.SHUT_WR)
        connection.settimeout(10)
        while connection.recv(100):
            pass

    def after(connection):
        wire.link.event(Alarm("vf", "lethal", 400, 500))
        stream(wire, range(320, 640))
        send(connection, range(640, 960))
        connection.shutdown(socket.SHUT_WR)
        connection.settimeout(10)
        while connection.recv(100):
            pass
        os.kill(os.getpid(), signal.SIGINT)

    with device(before, after) as port:
        assert main(["record", str(tmp_path / "a.amb"), "--port", port]) == 0
    file = AmbFile(tmp_path / "a.amb")
    assert file.warnings == []
    assert file.digital()[:, 0].tolist() == [*range(320), *[MISSING] * 320, *range(640, 960)]
    assert [(alarm.kind, alarm.end) for alarm in file.events().alarms] == [("vf", 500)]
    assert "1.3 s of gaps" in capsys.readouterr().out


def test_a_silent_port_leaves_no_file(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(session, "FIRST_SAMPLES_S", 0.2)
    with device(lambda connection: connection.recv(1)) as port:
        assert main(["record", str(tmp_path / "a.amb"), "--port", port]) == 1
    assert "no ambeat stream" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("record old.amb", "exists already"),
        ("record new.csv", ".amb files"),
        ("record none/new.amb", "no such folder"),
        ("record new.amb --seconds 0", "above 0"),
        ("record new.amb", "no such port"),
        ("flash --board nano", "choose from"),
    ],
)
def test_mistakes_get_one_line_and_harm_nothing(tmp_path, monkeypatch, capsys, words, complaint):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.amb").write_text("mine")
    assert main([*words.split(), "--port", str(tmp_path / "tty")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert complaint in line
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
