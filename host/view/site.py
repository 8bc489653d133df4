"""The pages, and the requests that they make."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

from ambeat_core.settings import Settings

from ..errors import AmbeatError
from ..formats import Recording, read
from . import signals
from .live import Live
from .review import Review


class Page(NamedTuple):
    """Its body is static/`name`.html and its script static/`name`.js."""

    path: str
    title: str
    name: str


class Site:
    """What the pages show: a live board, and the recordings that can be reviewed."""

    def __init__(self, live: Live, settings: Settings, given: Recording | None = None) -> None:
        self.live = live
        self._settings = settings
        self._given = {given.source: given} if given else {}
        self._reviews: dict[str, Review] = {}
        self._lock = threading.Lock()

    def recordings(self) -> list[str]:
        """Name the input and what has been saved. A page can open nothing else."""
        return [*self._given, *map(str, self.live.saved)]

    def review(self, asked: dict) -> Review:
        """Return the review of the recording that a request names, starting it if need be."""
        name = asked.get("name", "")
        if name not in self.recordings():
            raise AmbeatError("there is no such recording; give it to ambeat view as INPUT")
        with self._lock:
            if name not in self._reviews:
                self._reviews[name] = Review(self._given.get(name) or read(name), self._settings)
            return self._reviews[name]


def number(asked: dict, name: str) -> float:
    """Return a request's finite number of that name."""
    try:
        if math.isfinite(value := float(asked[name])):
            return value
    except (KeyError, TypeError, ValueError):
        pass
    raise AmbeatError(f"{name} is missing or unreadable; give a number")


PAGES = (
    Page("/", "Monitor", "monitor"),
    Page("/review", "Review", "review"),
)

# Each takes the query, or a POST's JSON object, and returns JSON. Only a POST may command.
ROUTES: dict[tuple[str, str], Callable[[Site, dict], object]] = {
    ("GET", "/api/live"): lambda site, asked: site.live.since(int(number(asked, "after"))),
    ("POST", "/api/silence"): lambda site, _: site.live.silence(),
    ("POST", "/api/save"): lambda site, asked: site.live.save(asked.get("on") is True),
    ("POST", "/api/key"): lambda site, asked: site.live.press(asked.get("key")),
    ("POST", "/api/feed"): lambda site, asked: site.live.feed(signals.chosen(asked)),
    ("POST", "/api/unfeed"): lambda site, _: site.live.feed(None),
    ("GET", "/api/generator"): lambda *_: signals.form(),
    ("POST", "/api/preview"): lambda _, asked: signals.preview(signals.chosen(asked)),
    ("GET", "/api/recordings"): lambda site, _: site.recordings(),
    ("GET", "/api/review"): lambda site, asked: site.review(asked).overview(),
    ("GET", "/api/window"): lambda site, asked: site.review(asked).window(
        number(asked, "start_s"), number(asked, "span_s")
    ),
}
