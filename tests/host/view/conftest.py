"""Servers of the tests' own on loopback, and a page to open them in."""

import threading
from contextlib import ExitStack, closing

import numpy as np
import pytest
from ambeat import generate
from ambeat.view import signals
from ambeat.view.boards import SimulatedBoard
from ambeat.view.live import Live
from ambeat.view.server import Server
from ambeat.view.site import Site
from ambeat_core.settings import Settings

from tests.support.records import write_record


@pytest.fixture
def eventful(tmp_path):
    """A record with single ventricular beats, couplets and an asystole."""
    parts = ("sinus", 20), ("trigeminy", 20), ("couplet", 30), ("asystole", 7), ("sinus", 15)
    signal_mv = np.concatenate([generate(rhythm, seconds, 250)[0] for rhythm, seconds in parts])
    return write_record(tmp_path / "eventful", signal_mv)


@pytest.fixture
def serve(tmp_path):
    """Call with a scenario's steps or a recording; returns the running server."""
    with ExitStack() as stack:

        def start(steps=((60, False, {}),), recording=None, title="test", folders=()):
            source = signals.file_source(recording) if recording else signals.scenario_source(steps)
            leads = recording.leads if recording else ("II",)
            board = SimulatedBoard(tmp_path / "board", title, source, leads, Settings())
            board.device.run(0.5)  # compiles the kernels before anything waits for them
            live = stack.enter_context(closing(Live(board, tmp_path)))
            server = stack.enter_context(Server(Site(live, {}, recording, folders=folders)))
            server.device = board.device
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            stack.callback(server.shutdown)
            return server

        yield start


@pytest.fixture(scope="module")
def tab(browser):
    """Each new one costs Chromium seconds, so a module's tests share it."""
    with closing(browser.new_page()) as page:
        page.set_default_timeout(120_000)  # a busy machine draws a report slowly
        yield page


@pytest.fixture
def page(tab):
    """Fails the test if a script raises, or the page asks another host for anything."""
    errors, urls = [], []
    listeners = {
        "pageerror": lambda error: errors.append(error),
        "request": lambda request: urls.append(request.url),
    }
    tab.set_viewport_size({"width": 1280, "height": 860})
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    tab.goto("about:blank")
    assert errors == []
    assert [url for url in urls if not url.startswith("http://127.0.0.1:")] == []
