"""The generator's screens: the durations, and the menus of the signal and of what else it does."""

from ..synth.signal import Signal
from .canvas import BODY_PAGES, LINE_LENGTH, Canvas, Screen, spread
from .generator_output import CALIBRATION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The settings that lead the menu, and the step of each kind of number.
_FIRST = ("rhythm", "bpm", "qrs_uv", "p_uv", "t_uv", "st_uv")
_STEPS = {"qrs_uv": 100, "offset_uv": 1, "tone_millihz": 500}
_SHORT = {
    "breaths_per_minute": "Breaths/min",
    "breathing_percent": "Breathing %",
    "pvc_per_minute": "PVCs/min",
    "rhythm": "Wave",
    "selftest": "Self-test",
    "tone_millihz": "Tone mHz",
}
_FIXED_RATE = ("vf", "asystole", "sine", "square", "triangle")


class Durations(Screen):
    """What plays, and the durations of the latest beat as it was drawn."""

    def refresh(self) -> str:
        control = self._mode.control
        signal, beat, rate_hz = control.signal, control.beat, self._mode.output.dac.rate_hz

        def field(title: str, first: int, last: int) -> str:
            known = beat and beat.limits[first] is not None and beat.limits[last] is not None
            ms = (beat.limits[last] - beat.limits[first]) * 1000 // rate_hz if known else "--"
            return f"{title:<4}{ms:>5}"

        if control.doing == "signal":
            rate = "" if signal.rhythm in _FIXED_RATE else f"{signal.bpm} bpm"
            lines = [signal.rhythm, spread(rate, f"{signal.qrs_uv} uV")]
        else:
            lines = [control.doing, control.detail]
        if control.doing not in ("signal", "scenario"):
            self._canvas.lines(lines)
            return "Start:back to signal"
        lines.append(spread(field("P", 0, 2), field("PQ", 0, 3)))
        lines.append(spread(field("QRS", 3, 5), field("ST", 5, 6)))
        lines.append(spread(field("T", 6, 8), field("QT", 3, 8)))
        self._canvas.lines(lines)
        return "Durations in ms"


class _Form(Screen):
    """Worked like the monitor's menu. A confirmed value becomes a request, which may be refused."""

    is_menu = True
    title = ""
    names: tuple[str, ...] = ()

    def __init__(self, mode: "Any", canvas: Canvas) -> None:
        super().__init__(mode, canvas)
        self.control = mode.control
        self.at = -1  # closed
        self.draft: Any = None
        self.typing = False

    def entry(self, name: str) -> "tuple[Any, Any]":
        """Return an item's value and its choices."""
        raise NotImplementedError

    def confirm(self, name: str, value: "Any") -> None:
        """Ask for an item's new value."""
        raise NotImplementedError

    def refresh(self) -> str:
        first = max(self.at, 0) // BODY_PAGES * BODY_PAGES
        lines = []
        for at, name in enumerate(self.names[first : first + BODY_PAGES], first):
            editing = at == self.at and self.draft is not None
            value = f"<{self.draft}>" if editing else str(self.entry(name)[0])
            title = _SHORT.get(name, name)[: max(0, LINE_LENGTH - 1 - len(value))]
            lines.append(spread(title, value))
        self._canvas.lines(lines, self.at - first)
        if self.at < 0:
            return spread(self.title, "Start:open")
        return "Start:edit  Send:back" if self.draft is None else "Next+ Send- Start:OK"

    def press(self, key: str) -> bool:
        if self.at < 0:
            self.at = 0 if key == "start" else -1
            return key == "start"
        name = self.names[self.at]
        value, choices = self.entry(name)
        if key.isdigit() or key == "D":
            if isinstance(value, int):
                self.type(key, value)
        elif self.draft is None:
            if key == "start":
                self.draft = value
            elif key in ("next", "C"):
                self.at = (self.at + (1 if key == "next" else -1)) % len(self.names)
            elif key in ("send", "*"):
                self.at = -1
        elif key in ("start", "*"):
            if key == "start":
                self.confirm(name, self.draft)
            self.draft = None
        elif key in ("next", "send"):
            self.step(name, choices, 1 if key == "next" else -1)
        self.typing = key.isdigit()
        return True

    def type(self, key: str, value: int) -> None:
        """Take a digit, or D for a change of sign."""
        if key == "D":
            self.draft = -(value if self.draft is None else self.draft)
        else:
            self.draft = (self.draft * 10 if self.typing else 0) % 1_000_000 + int(key)

    def step(self, name: str, choices: "Any", direction: int) -> None:
        """Move the draft to a neighbouring value."""
        if isinstance(choices, range):
            step = _STEPS.get(name, 10 if name.endswith("_uv") else 1)
            self.draft = max(choices[0], min(self.draft + direction * step, choices[-1]))
        elif choices:
            at = choices.index(self.draft) + direction if self.draft in choices else 0
            self.draft = choices[at % len(choices)]


class SignalMenu(_Form):
    """Every setting of the signal."""

    title = "Signal"
    names = _FIRST + tuple(name for name in sorted(Signal.allowed) if name not in _FIRST)

    def entry(self, name: str) -> "tuple[Any, Any]":
        return getattr(self.control.signal, name), Signal.allowed[name]

    def confirm(self, name: str, value: "Any") -> None:
        self.control.ask("signal", [f"{name}={value}"])


class ActionMenu(_Form):
    """Files of the card, the self-test and the calibration."""

    title = "Tools"
    names = ("play", "selftest", "gain_permille", "offset_uv")

    def entry(self, name: str) -> "tuple[Any, Any]":
        control = self.control
        if name == "play":
            playing = control.doing in ("scenario", "replay")
            return control.detail if playing else "signal", ("signal",) + control.files
        if name == "selftest":
            return control.doing if control.doing in ("testing", "pass", "fail") else "run", (
                "run",
            )
        return self._mode.output.calibration[name], CALIBRATION[name]

    def press(self, key: str) -> bool:
        if key == "start" and self.at == 0 and self.draft is None:
            self.control.ask("files", [])
        return _Form.press(self, key)

    def confirm(self, name: str, value: "Any") -> None:
        if name in CALIBRATION:
            self.control.ask("calibrate", [f"{name}={value}"])
        else:
            self.control.ask(name, [value] if name == "play" else [])
