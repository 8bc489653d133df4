"""The twelve standard leads: what each sees of the heart vector, and of its electrodes' noise."""

from array import array

import micropython
from micropython import const

from ..samples import LEAD_OFF, words
from .signal import LEADS, lead_named
from .strokes import NOISE
from .vector import DIRECTIONS, HeartVector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .signal import Signal
    from .tones import Tones

_ONE = const(1024)
_HALF = const(512)
_ROOT_HALF = const(724)
# Einthoven's and Goldberger's leads, as weights of the electrodes RA, LA and LL.
_LIMB = (
    (-_ONE, _ONE, 0),
    (-_ONE, 0, _ONE),
    (0, -_ONE, _ONE),
    (_ONE, -_HALF, -_HALF),
    (-_HALF, _ONE, -_HALF),
    (-_HALF, -_HALF, _ONE),
)
_WILSON = (-341, -341, -341)  # a chest lead is measured against the mean of those three
# V1 to V6 in percent of leads II, I and V2, by least squares on the median beats of 674 people
# in the Chapman database.
_CHEST = (
    (-6, -58, 44),
    (0, 0, 100),
    (53, 44, 76),
    (86, 86, 37),
    (84, 101, 8),
    (73, 82, -5),
)


def is_off(lead: str, electrode: str) -> bool:
    """Tell whether a lead is lost with an electrode. Every lead needs the right leg's."""
    limbs = ("ra", "la", "ll")
    if electrode in limbs:
        return _limb_weights(lead)[limbs.index(electrode)] != 0
    return electrode in ("rl", lead.lower())


def _limb_weights(lead: str) -> tuple[int, int, int]:
    return _WILSON if lead[0] == "V" else _LIMB[LEADS.index(lead)]


def _gains(lead: str) -> list[int]:
    """Return how much a lead takes from each plane, with _ONE for all of it.

    Lead II's noise is LL - RA. A second plane of the same strength is LL + RA, which leaves the
    two electrodes uncorrelated and each with half of the power. LA and V1 to V6 follow.
    """
    ra, la, ll = _limb_weights(lead)
    ii, i, v2 = ll, la, 0
    chest = [0] * 6
    if lead[0] == "V":
        at = int(lead[1]) - 1
        ii, i, v2 = (percent * _ONE // 100 for percent in _CHEST[at])
        chest[at] = _ROOT_HALF
    tone_i, tone_v2, _ = DIRECTIONS["calibration"]
    tone = ii + (i * tone_i + v2 * tone_v2) // 100
    return [ii, i, v2, tone, (ll - ra) // 2, (ll + ra) // 2, la * _ROOT_HALF // _ONE] + chest


@micropython.viper
def _spread(plane: ptr32, gains: ptr32, block: ptr32, leads: int, frames: int):
    """Add a plane to every lead, and clear it."""
    for frame in range(frames):
        level = plane[frame]
        if level != 0:
            plane[frame] = 0
            for lead in range(leads):
                block[frame * leads + lead] += level * gains[lead]


@micropython.viper
def _finish(block: ptr32, off: ptr32, leads: int, frames: int):
    at = 0
    while at < frames * leads:
        for lead in range(leads):
            block[at] = int(LEAD_OFF) if off[lead] != 0 else (block[at] + _HALF) >> 10
            at += 1


class Projection:
    """Holds the planes that the engine draws on, and turns them into frames of `leads`."""

    def __init__(self, rate_hz: int, leads: tuple[str, ...]) -> None:
        self._rate_hz = rate_hz
        self._leads = [lead_named(name) for name in leads]
        by_plane = enumerate(zip(*(_gains(lead) for lead in self._leads)))
        # The engine draws on the planes up to NOISE whether or not a lead needs them.
        self._gains = {at: array("i", gains) for at, gains in by_plane if at <= NOISE or any(gains)}
        self.electrode_planes = sorted(at for at in self._gains if at > NOISE)
        self._planes = {at: words(0) for at in self._gains}
        self._artifacts: dict[int, Tones] = {}

    def change(self, signal: "Signal", has_tones: bool) -> None:
        """Take up a signal. `has_tones` says that the engine has needed tones.py."""
        self.vector = HeartVector(signal)
        self._off = array("i", [int(is_off(lead, signal.electrode_off)) for lead in self._leads])
        if has_tones and not self._artifacts:
            from .tones import Tones

            self._artifacts = {at: Tones(self._rate_hz, at - NOISE) for at in self.electrode_planes}
        for artifacts in self._artifacts.values():
            artifacts.change(signal)

    def needs(self, plane: int) -> bool:
        """Tell whether any of the leads takes from a plane."""
        return any(self._gains[plane])

    def planes(self, frames: int) -> "dict[int, array[int]]":
        """Return the planes by number, clear and long enough for `frames`."""
        if len(self._planes[NOISE]) < frames:
            self._planes = {at: words(frames) for at in self._gains}
        return self._planes

    def project(self, block: "array[int]", frames: int) -> None:
        """Write what has been drawn to a `block` of zeros."""
        leads = len(self._leads)
        for at in self._planes:
            plane = self._planes[at]
            if at in self._artifacts:
                self._artifacts[at].add_artifacts(plane, frames)
            _spread(plane, self._gains[at], block, leads, frames)
        _finish(block, self._off, leads, frames)
