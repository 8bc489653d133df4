"""The app's serial commands. Each takes its words, and refuses by raising ValueError."""

from ..clock import clock_text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .app import App


def pairs(words: list[str]) -> "dict[str, Any]":
    """Return the values of NAME=VALUE words by name."""
    values = {}
    for word in words:
        if "=" not in word:
            raise ValueError(f"{word} has no value; write NAME=VALUE")
        name, value = word.split("=", 1)
        values[name] = value
    return values


def commands(app: "App") -> "dict[str, Any]":
    """Return the table for `Link.commands`."""

    def settings(words: list[str]) -> str:
        values = pairs(words)
        app.change(values)
        names = sorted(values or app.settings.allowed)
        return " ".join(f"{name}={getattr(app.settings, name)}" for name in names)

    def clock(words: list[str]) -> str:
        if words:
            fields = " ".join(words).replace("-", " ").replace(":", " ").replace("T", " ").split()
            if len(fields) != 6 or not all(field.isdigit() for field in fields):
                raise ValueError("write the time as in 2030-01-31 23:59:00")
            app.set_clock(tuple(int(field) for field in fields))
        return clock_text(app.board.system.clock())

    def log(words: list[str]) -> str:
        # In pages, because the whole log would not fit the link's buffer.
        if len(words) > 1 or (words and not words[0].isdigit()):
            raise ValueError("send log, or log N to skip the newest N lines")
        end = max(0, len(app.log.lines) - int(words[0] if words else 0))
        return "; ".join(app.log.lines[max(0, end - 8) : end])

    return {"set": settings, "clock": clock, "log": log}
