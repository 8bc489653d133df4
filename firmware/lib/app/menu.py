"""The menu of settings and the clock, worked by the three buttons or by the keypad."""

from .canvas import BODY_PAGES, Canvas, Screen, spread
from .store import days_in

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Title, setting or clock field, and the step of a number.
_ITEMS = (
    ("Low rate bpm", "brady_bpm", 5),
    ("High rate bpm", "tachy_bpm", 5),
    ("Asystole ms", "asystole_ms", 500),
    ("Silence s", "silence_s", 30),
    ("Mains Hz", "mains_hz", 1),
    ("Leads", "leads", 1),
    ("Shown lead", "shown_lead", 1),
    ("Sampling Hz", "rate_hz", 1),
    ("Screen mV", "screen_mv", 1),
    ("Filter", "trace_filter", 1),
    ("Record", "record_mode", 1),
    ("Codec", "codec", 1),
    ("Mode", "mode", 1),
    ("Year", 0, 1),
    ("Month", 1, 1),
    ("Day", 2, 1),
    ("Hour", 3, 1),
    ("Minute", 4, 1),
)
_CLOCK_FIELDS = (range(2020, 2100), range(1, 13), range(1, 32), range(24), range(60))


class Menu(Screen):
    """Closed, it lets the next button pass by. Nothing changes until a value is confirmed."""

    is_menu = True

    def __init__(self, mode: "Any", canvas: Canvas) -> None:
        super().__init__(mode, canvas)
        self._app = mode.app
        self._at = -1  # closed
        self._draft: Any = None
        self._typing = False

    def refresh(self) -> str:
        first = max(self._at, 0) // BODY_PAGES * BODY_PAGES
        lines = []
        for at in range(first, min(first + BODY_PAGES, len(_ITEMS))):
            editing = at == self._at and self._draft is not None
            value = f"<{self._draft}>" if editing else str(self._value(at))
            lines.append(spread(_ITEMS[at][0], value))
        self._canvas.lines(lines, self._at - first)
        if self._at < 0:
            return spread("Menu", "Start:open")
        return "Start:edit  Send:back" if self._draft is None else "Next+ Send- Start:OK"

    def press(self, key: str) -> bool:
        """Act on a key, and return whether it was for the menu."""
        if self._at < 0:
            self._at = 0 if key == "start" else -1
            return key == "start"
        if key.isdigit():
            if isinstance(self._value(self._at), int):
                self._draft = (self._draft * 10 if self._typing else 0) % 10_000 + int(key)
        elif self._draft is None:
            if key == "start":
                self._draft = self._value(self._at)
            elif key == "next":
                self._at = (self._at + 1) % len(_ITEMS)
            elif key in ("send", "*"):
                self._at = -1
        elif key == "start":
            self._confirm()
        elif key == "*":
            self._draft = None
        elif key in ("next", "send"):
            self._step(1 if key == "next" else -1)
        self._typing = key.isdigit()
        return True

    def _value(self, at: int) -> "Any":
        name = _ITEMS[at][1]
        if isinstance(name, int):
            return self._app.board.system.clock()[name]
        return getattr(self._app.settings, name)

    def _choices(self) -> "Any":
        name = _ITEMS[self._at][1]
        return _CLOCK_FIELDS[name] if isinstance(name, int) else self._app.choices(name)

    def _step(self, direction: int) -> None:
        choices, step = self._choices(), _ITEMS[self._at][2]
        if isinstance(choices, range):
            # Limits stop at their ends, so that one press too many cannot swing them right over.
            self._draft = max(choices[0], min(self._draft + direction * step, choices[-1]))
        else:
            at = choices.index(self._draft) + direction if self._draft in choices else 0
            self._draft = choices[at % len(choices)]

    def _confirm(self) -> None:
        app, name, choices = self._app, _ITEMS[self._at][1], self._choices()
        value, self._draft = self._draft, None
        if value not in choices:
            ranged = isinstance(choices, range)
            listed = f"{choices[0]} to {choices[-1]}" if ranged else " ".join(map(str, choices))
            app.panel.say("Use " + listed)
            return
        try:
            if isinstance(name, int):
                clock = list(app.board.system.clock())
                clock[name] = value
                if name < 2:  # a shorter month pulls the day in
                    clock[2] = min(clock[2], days_in(clock[0], clock[1]))
                app.set_clock(tuple(clock))
            else:
                app.change({name: value})
        except ValueError:
            app.panel.say("No such date" if isinstance(name, int) else "Keep low below high")
