"""A request for each route of ``ambeat view``, as a released page made it. Add some; change none."""

import json
import threading
import time
from collections.abc import Iterator
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import ambeat
import numpy as np
from ambeat.sim.device import playing
from ambeat.view.boards import SimulatedBoard
from ambeat.view.live import Live
from ambeat.view.server import Server
from ambeat.view.site import Site
from ambeat_core.settings import Settings

_SIGNAL = {"rhythm": "bigeminy", "bpm": 70}
_FILTERS = {"wavelet": "db4", "level": "8", "smoothing": "butterworth", "window_ms": ""}
_CHOICES = _FILTERS | {wave: ["1"] for wave in ("r", "qrs", "p", "t")}
_NOTE = {"do": "note", "time_s": 3, "text": "Felt dizzy"}
# Each also names the recording, unless it is for the live board or the generator.
_LIVE = {
    "GET /api/live": {"after": 0},
    "POST /api/silence": {},
    "POST /api/save": {"on": False},
    "POST /api/key": {"key": "next"},
    "POST /api/feed": _SIGNAL,
    "POST /api/unfeed": {},
    "GET /api/generator": {},
    "POST /api/preview": _SIGNAL | {"lead": "V1"},
    "POST /api/signal": {"signal": _SIGNAL, "seconds": 2, "leads": "II", "format": ".csv"},
    "GET /api/recordings": {},
    "GET /api/files": {},
}
_OF_A_RECORDING = {
    "GET /api/review": {},
    "GET /api/study": {},
    "GET /api/window": {"start_s": 0, "span_s": 20},
    "GET /api/findings": {"kind": "", "order": "gravest", "around": 0},
    "GET /api/family": {"family": 1},
    "GET /api/beats": {"family": 1, "order": "oddest", "page": 0},
    "POST /api/edit": _NOTE | {"revision": 0},
    "GET /api/report": {},
    "GET /api/workbench": {},
    "POST /api/workbench": _CHOICES | {"page": 0},
    "POST /api/points": _CHOICES,
}


def answers(folder: Path) -> Iterator[tuple[str, Any]]:
    """Serve a generated recording on loopback, and yield each route with its answer."""
    signal_mv = np.r_[ambeat.generate("bigeminy", 20, 250)[0], np.zeros(2000)]
    ambeat.compress(signal_mv, folder / "record.amb", 250)
    recording = ambeat.read(folder / "record.amb")
    board = SimulatedBoard(folder / "board", "test", playing(), ("II",), Settings())
    with closing(Live(board, folder)) as live, Server(Site(live, {}, recording)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            for route, asked in _LIVE.items():
                yield route, _ask(server, route, asked)
            for route, asked in _OF_A_RECORDING.items():
                yield route, _ask(server, route, asked | {"name": recording.source})
        finally:
            server.shutdown()


def _ask(server: Server, route: str, asked: dict) -> Any:
    """Return the JSON of a request that must succeed, once the board or the analysis is ready."""
    method, path = route.split()
    target = (f"{path}?{urlencode(asked)}", None) if method == "GET" else (path, json.dumps(asked))
    while True:
        with closing(HTTPConnection("127.0.0.1", server.server_address[1])) as connection:
            connection.request(method, *target, {"Origin": server.url.rstrip("/")})
            response = connection.getresponse()
            body = response.read()
        assert response.status == 200, (route, body)
        if response.headers["Content-Type"] != "application/json":
            return None
        match answer := json.loads(body):
            case {"progress": _} | {"link": "waiting"} | {"status": None}:
                time.sleep(0.05)
            case _:
                return answer
