"""Tests modelled on those of ANSI/AAMI EC13 and IEC 60601-2-27 for heart-rate meters and alarms."""

from collections.abc import Iterator
from itertools import product

from .checks import CountsEachBeat, CountsNothing, Follows, NoLethalAlarm, NotPaced, Reads, Sounds
from .trial import Trial

_SINUS = "20 rhythm=sinus bpm=80"
_SMALL_QRS = "rhythm=qrs_test bpm=80 qrs_uv=500 width_ms=100"
_POLARITIES = {"up": False, "down": True}
_ASYSTOLE = Sounds(("asystole",))
_VT_SWING_PERCENT = 190  # of `qrs_uv`, from the generator's R to its T


def trials() -> Iterator[Trial]:
    """Yield every test."""
    for group in (_limits, _must_not_count, _interference, _tall_t, _rates, _alarms, _pacing):
        yield from group()


def _limits() -> Iterator[Trial]:
    """Triangles of 0.5 to 5 mV and 70 to 120 ms must count, and those of 40 ms for the newborn."""
    sizes = product((500, 2000, 5000), (40, 70, 100, 120), (30, 80, 200), _POLARITIES)
    for uv, ms, bpm, way in sizes:
        yield Trial(
            f"detect/{uv / 1000:g}mV/{ms}ms/{bpm}bpm/{way}",
            (f"20 rhythm=qrs_test bpm={bpm} qrs_uv={uv} width_ms={ms}",),
            (CountsEachBeat(),),
            inverted=_POLARITIES[way],
        )


def _must_not_count() -> Iterator[Trial]:
    """Counting waves of 0.15 mV, or spikes of 10 ms, could hide an asystole."""
    waves = {
        **{f"0.15mV/{ms}ms": f"qrs_test qrs_uv=150 width_ms={ms}" for ms in (70, 100, 120)},
        "1mV/10ms": "qrs_test qrs_uv=1000 width_ms=10",
        "1mV/10ms-square": "pulse qrs_uv=1000 width_ms=10",
    }
    for (name, wave), (way, inverted) in product(waves.items(), _POLARITIES.items()):
        # At 79 bpm the waves meet the sampling instants in every phase.
        step = f"30 rhythm={wave} bpm=79"
        for start, steps in (("cold", (step,)), ("after-sinus", (_SINUS, step))):
            checks = CountsNothing(), _ASYSTOLE
            yield Trial(f"ignore/{name}/{way}/{start}", steps, checks, inverted=inverted)


def _interference() -> Iterator[Trial]:
    """The smallest QRS, under hum, on a drifting baseline, and on the electrodes' offset."""
    checks = CountsEachBeat(), Reads(80)
    # The standard asks for 0.1 mV from peak to peak. The notch should stand ten times that.
    for hz, (notch, swing_uv) in product((50, 60), (("off", 100), ("on", 1000))):
        yield Trial(
            f"mains/{hz}Hz/{swing_uv / 1000:g}mV/notch-{notch}",
            (f"30 {_SMALL_QRS} mains_hz={hz} mains_uv={swing_uv // 2}",),
            checks,
            settings={"mains_hz": hz if notch == "on" else 0},
        )
    for front_end in ("none", "ad8232"):
        steps = (f"40 {_SMALL_QRS} drift_uv=2000",)
        yield Trial(f"drift/4mV/{front_end}", steps, checks, front_end=front_end)
    for mv in (300, -300):
        yield Trial(f"offset/{mv}mV", (f"30 {_SMALL_QRS}",), checks, offset_mv=mv)


def _tall_t() -> Iterator[Trial]:
    """A T wave of up to 1.2 mV after a QRS of 1 mV, there from the start or growing slowly."""
    checks = CountsEachBeat(), NoLethalAlarm()
    for uv, bpm in product((400, 800, 1000, 1200), (50, 80)):
        name, wave = f"tall-t/{uv / 1000:g}mV/{bpm}bpm", f"rhythm=tall_t bpm={bpm}"
        yield Trial(f"{name}/cold", (f"30 {wave} t_uv={uv}",), checks)
        yield Trial(f"{name}/growing", (f"10 {wave} t_uv=200", f"20 ramp t_uv={uv}", "30"), checks)


def _rates() -> Iterator[Trial]:
    """The meter's range is 20 to 300 bpm. Beyond it, an alarm must sound."""
    for bpm in (20, 30, 40, 60, 80, 100, 120, 150, 180, 200, 250, 300):
        for name, wave in (("triangle", "qrs_test width_ms=70"), ("sinus", "sinus")):
            yield Trial(f"rate/{bpm}bpm/{name}", (f"40 rhythm={wave} bpm={bpm}",), (Reads(bpm),))
    for bpm, kinds in ((15, ("brady", "asystole")), (350, ("tachy", "vt", "vf"))):
        for name, wave in (("triangle", "qrs_test width_ms=70"), ("sinus", "sinus")):
            steps = f"20 rhythm={wave} bpm=80", f"40 bpm={bpm}"
            yield Trial(f"rate/{bpm}bpm/{name}", steps, (Sounds(kinds),))
    # These imitate the standard's recordings 3a to 3d.
    for bpm, form in ((80, "inverted"), (60, "inverted"), (120, "upright"), (90, "multifocal")):
        steps = (f"60 rhythm=bigeminy bpm={bpm} pvc_form={form}",)
        yield Trial(f"rate/{bpm}bpm/bigeminy", steps, (Reads(bpm),))
    for bpm in (120, 40):
        steps = "20 rhythm=qrs_test bpm=80", f"30 bpm={bpm}"
        yield Trial(f"step/80-to-{bpm}bpm", steps, (Follows(bpm),))


def _alarms() -> Iterator[Trial]:
    """The time to each alarm. The two tachycardias imitate the standard's recordings 4a and 4b."""
    yield Trial("alarm/asystole", (_SINUS, "20 rhythm=asystole"), (_ASYSTOLE,))
    for kind, limit_bpm, bpm in (("brady", 60, 40), ("tachy", 100, 120)):
        yield Trial(
            f"alarm/{kind}",
            ("20 rhythm=qrs_test bpm=80", f"30 bpm={bpm}"),
            (Sounds((kind,)),),
            settings={"brady_bpm": 50, "tachy_bpm": 120, f"{kind}_bpm": limit_bpm},
        )
    for (bpm, swing_uv), gain in product(((206, 1000), (195, 2000)), (0.5, 1, 2)):
        qrs_uv = round(100 * gain * swing_uv / _VT_SWING_PERCENT)
        steps = _SINUS, f"30 rhythm=vt bpm={bpm} qrs_uv={qrs_uv}"
        name = f"alarm/vt/{bpm}bpm/{gain * swing_uv / 1000:g}mV"
        yield Trial(name, steps, (Sounds(("vt", "vf")),))


def _pacing() -> Iterator[Trial]:
    """A spike is never a beat, whether it captures or not; and without one no beat is paced."""
    for mv, front_end in product((2, -2, 20, -20, 100, -100), ("none", "ad8232")):
        for chambers, rhythm in (("single", "paced"), ("dual", "paced_dual")):
            name = f"pacing/{chambers}/{mv}mV/{front_end}"
            paced = f"30 rhythm={rhythm} bpm=70 spike_uv={1000 * mv}"
            yield Trial(f"{name}/capture", (paced,), (CountsEachBeat(),), front_end=front_end)
            steps, checks = (paced, "30 capture_loss_percent=100"), (CountsNothing(), _ASYSTOLE)
            yield Trial(f"{name}/no-capture", steps, checks, front_end=front_end)
        idle = f"rhythm=paced bpm=80 pacing=fixed capture_loss_percent=100 spike_uv={1000 * mv}"
        name, steps = (
            f"pacing/single/{mv}mV/{front_end}/own-beats",
            (f"60 {idle} intrinsic_bpm=30",),
        )
        yield Trial(name, steps, (Reads(30),), front_end=front_end)
    for ms in (70, 100, 120):
        yield Trial(
            f"pacing/no-spike/{ms}ms", (f"60 rhythm=qrs_test width_ms={ms}",), (NotPaced(),)
        )
