"""Why a beat got its class: the features that raised its score most."""

from array import array
from typing import Any

from ambeat_core.classify import features as slots
from ambeat_core.dsp.trees import score
from ambeat_core.events import Beat

from .results import Reason

_TABLES = {"V": ("VENTRICULAR", "VENTRICULAR_REST"), "S": ("SUPRAVENTRICULAR",), "F": ("FUSION",)}
_MOST = 3
_NOT_SLOTS = ("TRAITS", "CHANGE", "CLUSTER", "FEATURES")


def feature_names() -> list[str]:
    """Return the name of each slot, in order."""
    constants = {name: slot for name, slot in vars(slots).items() if name.isupper()}
    names = {slot: name.lower() for name, slot in constants.items() if name not in _NOT_SLOTS}
    for trait in range(slots.TRAITS):
        names[slots.CHANGE + trait] = f"change_in_{names[trait]}"
        names[slots.CLUSTER + trait] = f"cluster_change_in_{names[trait]}"
    return [names[slot] for slot in range(slots.FEATURES)]


class Explainer:
    """Compares each ectopic or paced beat with the latest normal one."""

    def __init__(self, tables: Any) -> None:
        self._tables = tables
        self._names = feature_names()
        self._normal = array("i", [0] * slots.FEATURES)

    def reasons(self, beat: Beat) -> tuple[Reason, ...]:
        """Return the strongest reasons: those whose normal value would lower the score most."""
        names, features = ("PACED",) if beat.paced else _TABLES.get(beat.label), beat.features
        assert features is not None  # only a stored or streamed beat lacks them
        if names is None:
            if beat.label == "N":
                self._normal = features
            return ()
        trial, found = array("i", features), []
        points = self._points(names, trial)
        for slot, (value, normal) in enumerate(zip(features, self._normal, strict=True)):
            trial[slot] = normal
            lost = points - self._points(names, trial)
            found.append(Reason(self._names[slot], value, normal, lost))
            trial[slot] = value
        found.sort(key=lambda reason: -reason.points)
        return tuple(reason for reason in found[:_MOST] if reason.points > 0)

    def _points(self, names: tuple[str, ...], features: "array[int]") -> int:
        return sum(score(getattr(self._tables, name), features) for name in names)
