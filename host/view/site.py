"""The pages, and the requests that they make."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

from ..analysis import settings_for
from ..common.errors import AmbeatError
from ..formats import Recording, read
from . import signals, workbench
from .live import Live
from .review import Review, shareable


class Page(NamedTuple):
    """Its body is static/`name`.html and its script static/`name`.js."""

    path: str
    title: str
    name: str


class Site:
    """What the pages show: a live board, and the recordings that can be reviewed."""

    def __init__(
        self,
        live: Live,
        chosen: dict[str, int | str],
        given: Recording | None = None,
        reopen: Callable[[], Recording] | None = None,
    ) -> None:
        """`reopen` reads `given` again, with more leads than the device takes."""
        self.live = live
        self._chosen = chosen  # the settings that the user gave
        self._given = {given.source: given} if given else {}
        self._reviews: dict[str, Review] = {}
        self._reopen = reopen
        self._benched: dict[str, Recording] = {}
        self._lock = threading.Lock()

    def recordings(self) -> list[str]:
        """Name the input and what has been saved. A page can open nothing else."""
        return [*self._given, *map(str, self.live.saved)]

    def review(self, asked: dict) -> Review:
        """Return the review of the recording that a request names, starting it if need be."""
        name = self._named(asked)
        with self._lock:
            if name not in self._reviews:
                recording = self._given.get(name) or read(name)
                self._reviews[name] = Review(recording, settings_for(recording, self._chosen))
            return self._reviews[name]

    def every_lead(self, asked: dict) -> Recording:
        """Return the recording that a request names, with all its leads."""
        name = self._named(asked)
        with self._lock:
            if name not in self._benched:
                if name in self._given and not self._reopen:
                    return self._given[name]
                opened = self._reopen() if name in self._given and self._reopen else read(name)
                self._benched[name] = shareable(opened)
            return self._benched[name]

    def _named(self, asked: dict) -> str:
        name = asked.get("name", "")
        if name not in self.recordings():
            raise AmbeatError("there is no such recording; give it to ambeat view as INPUT")
        return name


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
    Page("/workbench", "Workbench", "workbench"),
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
    ("GET", "/api/workbench"): lambda site, asked: workbench.form(site.every_lead(asked)),
    ("POST", "/api/workbench"): lambda site, asked: workbench.preview(
        site.every_lead(asked), asked, int(number(asked, "page"))
    ),
    ("POST", "/api/points"): lambda site, asked: workbench.export(site.every_lead(asked), asked),
}
