"""Who is answered, and what bad requests and flags are told."""

import json
from contextlib import closing
from http.client import HTTPConnection

import pytest
from ambeat.tools.main import main
from ambeat.view.site import PAGES, ROUTES


def ask(server, method, path, body=None, **headers):
    with closing(HTTPConnection(*server.server_address)) as connection:
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers


def test_pages_are_served_on_loopback_and_cannot_be_framed(serve):
    server = serve()
    assert server.socket.getsockname()[0] == "127.0.0.1"
    for page in PAGES:
        status, text, headers = ask(server, "GET", page.path)
        assert (status, f"/static/{page.name}.js" in text) == (200, True)
        assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
    assert ask(server, "GET", "/static/../server.py")[0] == 404


def test_other_sites_can_neither_command_nor_read(serve):
    server = serve()
    own, port = server.url[:-1], server.server_address[1]
    key, other = '{"key": "next"}', f"other.invalid:{port}"
    for method, path in ROUTES:
        for headers in (
            {"Origin": "http://other.invalid"},
            {"Origin": "null"},
            {"Origin": own + "1"},
            {"Host": other, "Origin": f"http://{other}"},
            {"Host": other},
            {"Sec_Fetch_Site": "cross-site"},
        ):
            assert ask(server, method, path, key, **headers)[0] == 403, (path, headers)
    assert ask(server, "GET", "/", Host=other)[0] == 403
    assert ask(server, "POST", "/api/key", key)[0] == 403
    assert ask(server, "GET", "/api/key?key=next")[0] == 404
    assert not server.device.keys.waiting
    assert ask(server, "POST", "/api/key", key, Origin=own)[0] == 200
    assert list(server.device.keys.waiting) == ["next"]


def test_a_bad_request_gets_one_line(serve):
    server = serve()
    for path, body, cause in (
        ("/api/key", "[", "JSON object"),
        ("/api/key", '{"key": []}', "no such key"),
        ("/api/preview", '{"bpm": 999}', "bpm cannot be 999"),
        ("/api/preview", '{"lead": "V9"}', "no lead V9"),
        ("/api/signal", '{"seconds": 1e9}', "give 1 to 3600"),
        ("/api/signal", '{"seconds": 1, "format": "/../x"}', "no such format"),
        ("/api/signal", '{"seconds": 1, "signal": 5}', "signal is unreadable"),
        ("/api/feed", '{"self": 1}', "unknown setting"),
        ("/api/live?after=nan", None, "give a number"),
        ("/api/review?name=pyproject.toml", None, "no such recording"),
    ):
        status, text, _ = ask(server, "POST" if body else "GET", path, body, Origin=server.url[:-1])
        assert status == 400
        assert cause in json.loads(text)["error"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("a --scenario b", "more than one source"),
        ("--review", "nothing to open"),
        ("absent.csv", "no such file"),
        ("--http-port 70000", "0 to 65535"),
        ("--set rate_hz=333", "one of 200, 250, 500"),
        ("--http-port {taken}", "give another with --http-port"),
    ],
)
def test_bad_flags_get_one_line(words, cause, serve, capsys):
    words = words.format(taken=serve().server_address[1])
    assert main(["view", "--no-browser", *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
