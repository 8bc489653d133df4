"""The analysis settings: names, defaults and allowed values. app/store.py adds the device's."""

ALLOWED: dict[str, range | tuple[int | str, ...]] = {
    "rate_hz": range(200, 501),
    "leads": range(1, 4),
    "mains_hz": (0, 50, 60),  # 0 turns the notch off
    "front_end": ("none", "ad8232"),  # whose high-pass to undo for ST and QT
    "trace_filter": ("highpass", "subtraction", "diagnostic"),
    "paced": ("auto", "yes", "no"),  # whether the wearer has a pacemaker
    "brady_bpm": range(20, 121),
    "tachy_bpm": range(60, 301),
    "asystole_ms": range(2500, 8001),
    "pause_ms": range(1500, 8001),
    "vt_bpm": range(80, 201),
    "vt_beats": range(3, 21),
    "svt_bpm": range(100, 251),
    "svt_beats": range(3, 21),
    "pvc_per_minute": range(1, 61),
    "irregular_ms": range(60, 401),
    "long_pr_ms": range(160, 401),
    "wide_qrs_ms": range(90, 201),
    "st_uv": range(50, 2001),
    "alarm_rest_s": range(1801),  # 0 turns resting off
}


class Settings:
    """A validated set of settings. Read them as attributes; change them with `update`."""

    allowed = ALLOWED

    rate_hz = 250
    leads = 1
    mains_hz = 50
    front_end = "none"
    trace_filter = "highpass"
    paced = "auto"
    brady_bpm = 50
    tachy_bpm = 120
    asystole_ms = 4000
    pause_ms = 2500
    vt_bpm = 100
    vt_beats = 4
    svt_bpm = 130
    svt_beats = 4
    pvc_per_minute = 10
    irregular_ms = 120
    long_pr_ms = 200
    wide_qrs_ms = 120
    st_uv = 200
    alarm_rest_s = 600

    def __init__(self, **values: int | str) -> None:
        self.update(values)

    def update(self, values: dict[str, int | str]) -> None:
        """Apply all of `values`, or raise ValueError and apply none. Numbers may come as text."""
        merged = self.as_dict()
        for name, value in values.items():
            merged[name] = checked(name, value, self.allowed)
        if int(merged["brady_bpm"]) >= int(merged["tachy_bpm"]):
            raise ValueError("brady_bpm must be below tachy_bpm")
        for name, value in merged.items():
            setattr(self, name, value)

    def as_dict(self) -> dict[str, int | str]:
        """Return every setting by name."""
        return {name: getattr(self, name) for name in self.allowed}


def checked(name: str, value: int | str, table: dict) -> int | str:
    if name not in table:
        raise ValueError(f"unknown setting {name}; choose from " + ", ".join(sorted(table)))
    allowed = table[name]
    if isinstance(value, str) and value.isdigit():
        value = int(value)
    if isinstance(allowed, range):
        if type(value) is int and allowed.start <= value < allowed.stop:
            return value
        advice = f"a whole number from {allowed.start} to {allowed.stop - 1}"
    else:
        if type(value) in (int, str) and value in allowed:
            return value
        advice = "one of " + ", ".join(str(choice) for choice in allowed)
    raise ValueError(f"{name} cannot be {value}; give {advice}")
