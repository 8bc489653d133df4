"""Three minutes of each rhythm, for which it must keep the name that a clinician would give it."""

from collections.abc import Iterator
from itertools import product

from ambeat_core.synth.signal import RHYTHMS

from .checks import Finds, Names, NoLethalAlarm, Sounds
from .trial import Check, Trial

_LENGTH_S = 180
_LETHAL_AFTER_S = 10  # as for its alarm
_NAMED_AFTER_S = 30  # the shortest episode that counts as atrial fibrillation
_SINUS, _GAP = "30 rhythm=sinus", "10 rhythm=lead_off"
_ANY_SINUS = ("sinus", "sinus_arrhythmia", "sinus_brady", "sinus_tachy")

# These are the generator's names and the timeline's alike.
_SURVIVABLE = (
    *_ANY_SINUS,
    *("ectopic_atrial", "af", "flutter", "svt", "junctional"),
    *("mobitz_1", "mobitz_2", "av_block_2", "av_block_3"),
    *("bigeminy", "trigeminy", "idioventricular", "paced"),
)
# By test: the signal, and its right names.
_LETHAL = {
    **{f"vt-{bpm}": (f"rhythm=vt bpm={bpm}", ("vt",)) for bpm in (110, 150, 180)},
    "vt-220": ("rhythm=vt bpm=220", ("vt", "vf")),  # ventricular flutter is filed under either
    "torsades": ("rhythm=torsades", ("vt", "vf")),
    "vf": ("rhythm=vf", ("vf",)),
    "asystole": ("rhythm=asystole", ("asystole",)),
}
# The generator's other signals: the right names of the rhythm, and the finding that goes with it.
_OTHERS = {
    "brady": (("sinus_brady",), "brady"),
    "tachy": (("sinus_tachy",), "tachy"),
    "child": (("sinus", "sinus_tachy"), ""),  # 100 bpm is the border
    "newborn": (("sinus", "sinus_tachy"), ""),  # by its own limits, or by an adult's
    "pause": (_ANY_SINUS, "pause"),
    **{kind: (("sinus",), kind) for kind in ("pac", "av_block_1", "st_deviation")},
    **dict.fromkeys(("wide_qrs", "lbbb", "rbbb"), (("sinus",), "wide_qrs")),
    **{kind: (("sinus",), kind) for kind in ("pvc", "frequent_pvc", "couplet", "v_run", "r_on_t")},
    **dict.fromkeys(("paced_atrial", "paced_dual"), (("paced",), "")),
    **{kind: ((kind,), "") for kind in ("noise", "lead_off")},
}


def trials() -> Iterator[Trial]:
    """Yield every test."""
    for name, (signal, kinds) in _LETHAL.items():
        checks = Names(kinds, _LETHAL_AFTER_S), Sounds(kinds)
        yield from _every_way(name, signal, (_SINUS,), checks)
    for kind in _SURVIVABLE:
        # A sinus node changes pace over many beats; a leap in rate would be a different rhythm.
        ramp = (f"30 ramp bpm={RHYTHMS[kind][0]}",) if kind in _ANY_SINUS else ()
        checks = Names((kind,), _NAMED_AFTER_S), NoLethalAlarm()
        yield from _every_way(kind, f"rhythm={kind}", (_SINUS, *ramp), checks)
    for rhythm, (kinds, finding) in _OTHERS.items():
        checks = Names(kinds, _NAMED_AFTER_S), *[Finds(finding)] * bool(finding), NoLethalAlarm()
        yield Trial(f"rhythm/{rhythm}/cold/1-lead/none", (f"{_LENGTH_S} rhythm={rhythm}",), checks)


def _every_way(
    name: str, signal: str, lead_in: tuple[str, ...], checks: tuple[Check, ...]
) -> Iterator[Trial]:
    starts = {"after-sinus": lead_in, "cold": (), "after-gap": (_SINUS, _GAP)}
    for start, leads, front_end in product(starts, (1, 2), ("none", "ad8232")):
        steps = *starts[start], f"{_LENGTH_S} {signal}"
        yield Trial(
            f"rhythm/{name}/{start}/{leads}-lead/{front_end}", steps, checks, leads, front_end
        )
