"""What the generator is to draw: names, defaults and allowed values."""

from micropython import const

from ..settings import Settings, checked

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .strokes import Stroke

# Each rhythm's usual, lowest and highest bpm. It is the sinus node's rate where that leads the
# rhythm, and otherwise the pacemaker's or the ventricles'. VF, asystole, lead-off and the tones ignore it.
RHYTHMS = {
    "sinus": (72, 15, 350),
    "sinus_arrhythmia": (66, 40, 100),
    "sinus_brady": (45, 15, 59),
    "sinus_tachy": (125, 101, 350),
    "brady": (40, 15, 59),
    "tachy": (140, 101, 350),
    "child": (100, 30, 250),
    "newborn": (140, 30, 300),
    "pause": (72, 30, 150),
    "pac": (72, 40, 120),
    "ectopic_atrial": (70, 40, 100),
    "svt": (180, 120, 300),
    "flutter": (75, 40, 170),
    "af": (90, 40, 180),
    "junctional": (50, 30, 130),
    "av_block_1": (66, 30, 100),
    "mobitz_1": (75, 50, 100),
    "mobitz_2": (75, 50, 120),
    "av_block_2": (80, 50, 130),
    "av_block_3": (40, 15, 59),
    "wide_qrs": (72, 30, 150),
    "lbbb": (72, 30, 150),
    "rbbb": (72, 30, 150),
    "st_deviation": (72, 30, 200),
    "pvc": (72, 40, 120),
    "frequent_pvc": (72, 40, 120),
    "bigeminy": (72, 40, 120),
    "trigeminy": (72, 40, 120),
    "couplet": (72, 40, 120),
    "v_run": (72, 40, 120),
    "r_on_t": (72, 40, 120),
    "idioventricular": (35, 15, 99),
    "vt": (180, 100, 350),
    "torsades": (230, 160, 300),
    "vf": (72, 15, 350),
    "asystole": (72, 15, 350),
    "paced": (70, 30, 150),
    "paced_atrial": (70, 30, 150),
    "paced_dual": (70, 30, 150),
    "noise": (72, 15, 350),
    "lead_off": (72, 15, 350),
    "sine": (72, 15, 350),
    "square": (72, 15, 350),
    "triangle": (72, 15, 350),
    "pulse": (60, 15, 350),
    "qrs_test": (80, 15, 350),
    "tall_t": (80, 30, 150),
}
TONES = ("sine", "square", "triangle")  # they swing qrs_uv from peak to peak, about zero
LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
USUAL_AXIS_DEG = const(50)  # of the normal adult beat, as narrow.py and vector.py draw it
DEVIATION_UV = const(300)  # the ST level of st_deviation, unless st_uv is set


class Signal(Settings):
    """A validated test signal. Heights are those of lead II, over the baseline.

    A new `rhythm` without a `bpm` takes its usual rate. P and T start in proportion to R unless
    they are given, and from then on each is set alone.
    """

    allowed = {  # noqa: RUF012
        "rhythm": tuple(sorted(RHYTHMS)),
        "bpm": range(15, 351),
        "qrs_uv": range(100, 10_001),
        "p_uv": range(-5000, 5001),
        "t_uv": range(-12_000, 12_001),
        "st_uv": range(-2000, 2001),
        "st_territory": ("diffuse", "inferior", "anterior", "lateral", "posterior"),
        "axis_deg": range(-180, 181),
        "timing": ("shorten", "burke"),
        "morphology": ("shorten", "mcsharry"),
        "pvc_per_minute": range(31),  # 0 leaves it to the rhythm
        "pvc_form": ("inverted", "upright", "multifocal"),
        "v_origin": ("usual", "left", "right"),  # the ventricle in which V beats arise
        "fibrillation": ("coarse", "fine"),
        "pacing": ("demand", "fixed"),
        "intrinsic_bpm": range(151),  # of the sinus node under a pacemaker; 0 is none
        "capture_loss_percent": range(101),
        "sense_loss_percent": range(101),
        "spike_uv": range(-100_000, 100_001),  # 0 is R's height
        "spike_width_us": range(100, 10_001),
        "hrv_ms": range(201),  # standard deviation of sinus RR
        "breaths_per_minute": range(4, 61),
        "breathing_percent": range(51),  # how far breathing sways a sinus beat's height
        "mains_hz": (50, 60),
        "mains_uv": range(5001),  # peak
        "wander_uv": range(5001),  # peak, at the rate of breathing
        "drift_uv": range(5001),  # peak of a triangle of 0.1 Hz
        "muscle_uv": range(2001),  # RMS
        "motion_uv": range(5001),  # peak
        "electrode_off": ("none", "ra", "la", "ll", "rl", "v1", "v2", "v3", "v4", "v5", "v6"),
        "tone_millihz": range(50, 150_001),
        "width_ms": range(8, 201),  # of pulse, qrs_test and tall_t
        "seed": range(1_000_000),
    }

    rhythm = "sinus"
    bpm = 72
    qrs_uv = 1000
    p_uv = 150
    t_uv = 300
    st_uv = 0
    st_territory = "diffuse"
    axis_deg = USUAL_AXIS_DEG
    timing = morphology = "shorten"
    pvc_per_minute = 0
    pvc_form = "inverted"
    v_origin = "usual"
    fibrillation = "coarse"
    pacing = "demand"
    intrinsic_bpm = capture_loss_percent = sense_loss_percent = spike_uv = 0
    spike_width_us = 2000
    hrv_ms = breathing_percent = 0
    breaths_per_minute = 15
    mains_hz = 50
    mains_uv = wander_uv = drift_uv = muscle_uv = motion_uv = 0
    electrode_off = "none"
    tone_millihz = 10_000
    width_ms = 100
    seed = 0

    # These two are not settings.
    rates = RHYTHMS
    own_beat: "Callable[[int], Stroke] | None" = None  # gives the sinus beat for an RR in µs

    def __init__(self, **values: int | str) -> None:
        self.update(values)
        if "p_uv" not in values:
            self.p_uv = self.qrs_uv * 15 // 100
        if "t_uv" not in values:
            self.t_uv = self.qrs_uv * (12 if self.rhythm == "tall_t" else 3) // 10

    def copy(self) -> "Signal":
        """Return a signal with the same settings."""
        return type(self)(**self.as_dict())

    def update(self, values: dict[str, int | str]) -> None:
        """Apply all of `values`, or raise ValueError and apply none. Numbers may come as text."""
        merged: dict = self.as_dict()
        for name, value in values.items():
            signed = isinstance(value, str) and value[:1] == "-" and value[1:].isdigit()
            merged[name] = checked(name, int(value) if signed else value, self.allowed)
        rhythm = merged["rhythm"]
        usual, low, high = self.rates[rhythm]
        if rhythm != self.rhythm and "bpm" not in values:
            merged["bpm"] = usual
        bpm = merged["bpm"]
        if not low <= bpm <= high:
            raise ValueError(f"bpm cannot be {bpm} in {rhythm}; give {low} to {high}")
        # Beyond an eighth of RR, a beat could fall on the last one's T wave.
        if merged["hrv_ms"] > 7500 // bpm:
            raise ValueError(f"hrv_ms is too large for {bpm} bpm; give 0 to {7500 // bpm}")
        if merged["pvc_per_minute"] > bpm // 2:
            raise ValueError(f"pvc_per_minute is too large for {bpm} bpm; give 0 to {bpm // 2}")
        if rhythm == "pulse" and merged["width_ms"] * bpm >= 60_000:
            raise ValueError(f"width_ms is too large for {bpm} bpm; give 8 to {59_999 // bpm}")
        for name, value in merged.items():
            setattr(self, name, value)


def lead_named(name: str) -> str:
    """Return a lead's name as LEADS spells it, or raise ValueError."""
    for lead in LEADS:
        if lead.lower() == name.lower():
            return lead
    raise ValueError(f"there is no lead {name}; give one of " + ", ".join(LEADS))


def turns_vector(signal: Signal) -> bool:
    """Tell whether the axis or the ST territory moves the heart vector, and lead II with it."""
    return signal.axis_deg != USUAL_AXIS_DEG or signal.st_territory != "diffuse"


def peak_uv(signal: Signal, lead: str = "II") -> int:
    """Return a level that no sample passes, either way. For plain sinus rhythm it is R's height."""
    rhythm, r_uv = signal.rhythm, signal.qrs_uv
    slow_uv = abs(signal.p_uv) + max(abs(signal.t_uv), abs(signal.st_uv))
    plain = signal.morphology == "shorten" and not (signal.pvc_per_minute or turns_vector(signal))
    if rhythm in TONES:
        peak = (r_uv + 1) // 2
    elif rhythm in ("asystole", "lead_off"):
        peak = 0
    elif rhythm in ("pulse", "qrs_test", "vf"):
        peak = r_uv
    elif rhythm == "tall_t":
        peak = max(r_uv, abs(signal.t_uv))
    elif plain and (rhythm.startswith("sinus") or rhythm in ("brady", "tachy")):
        peak = max(r_uv, slow_uv)
    else:
        peak = r_uv * 2 + slow_uv + (600 if rhythm == "st_deviation" else 0)
        peak += abs(signal.st_uv) if signal.st_territory != "diffuse" else 0
    if lead != "II" and peak:
        peak = max(peak * 3 // 2, r_uv * 2) + slow_uv  # the chest leads lie nearer to the heart
    peak += (peak * signal.breathing_percent + 99) // 100
    if rhythm.startswith("paced"):
        peak += abs(signal.spike_uv) * (1 if lead == "II" else 2)
    muscle_uv, motion_uv = noise_uv(signal)
    noise = (
        signal.mains_uv + signal.wander_uv + signal.drift_uv + motion_uv + (muscle_uv * 5 + 1) // 2
    )
    return peak + noise * (1 if lead == "II" else 2)


def noise_uv(signal: Signal) -> tuple[int, int]:
    """Return the levels of muscle and motion. Unless they are set, `noise` buries the beats."""
    if signal.rhythm == "noise":
        return signal.muscle_uv or signal.qrs_uv // 2, signal.motion_uv or signal.qrs_uv
    return signal.muscle_uv, signal.motion_uv
