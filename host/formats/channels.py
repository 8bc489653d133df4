"""Which channels of a file to read, and their units."""

import re
from collections.abc import Sequence

from ..errors import AmbeatError

Channel = int | str | Sequence[int | str] | None

MAX_LEADS = 3

_MV_PER_UNIT = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3, "nv": 1e-6}
_ECG_NAME = re.compile(
    r"e[ck]g|^(lead|ml)|^(i{1,3}|av[rlf]|v\d?r?|v[xyz]|mcl\d?|c[cms]\d|d[1-3])(?![a-z0-9])",
    re.IGNORECASE,
)
_OTHER_NAME = re.compile(
    r"e[emo]g|resp|pleth|ppg|spo2|sao2|^(abp|art|bp|cvp|pap|hr|acc|temp|eda)", re.IGNORECASE
)


class AnyNumber(tuple[int | str, ...]):
    """Channels for a use that takes more than the device's three. If empty, every ECG lead."""


def mv_per_unit(unit: str) -> float | None:
    """Return the size of a unit in mV, or None if it is not a voltage."""
    return _MV_PER_UNIT.get(unit.replace(" ", "").lower())


def pick(source: str, names: Sequence[str], usable: Sequence[bool], channel: Channel) -> list[int]:
    """Return the indices that `channel` asks for, or else of the first `usable` ECG leads."""
    choices = ", ".join(f"{index} ({name})" for index, name in enumerate(names))
    most = max(MAX_LEADS, len(names)) if isinstance(channel, AnyNumber) else MAX_LEADS
    if channel is None or (isinstance(channel, AnyNumber) and not channel):
        possible = [i for i, name in enumerate(names) if usable[i] and not _OTHER_NAME.search(name)]
        picked = [i for i in possible if _ECG_NAME.search(names[i])] or possible
        if not picked:
            raise AmbeatError(f"{source}: no ECG lead found; give --channel, one of {choices}")
        return picked[:most]

    picked = []
    for wanted in [channel] if isinstance(channel, int | str) else channel:
        index = _find(names, str(wanted).strip())
        if index is None:
            raise AmbeatError(f"{source}: no channel {wanted}; choose from {choices}")
        if index not in picked:
            picked.append(index)
    if not 1 <= len(picked) <= most:
        raise AmbeatError(f"{source}: {len(picked)} channels asked for; give 1 to {most}")
    return picked


def _find(names: Sequence[str], wanted: str) -> int | None:
    if wanted.isdecimal() and int(wanted) < len(names):
        return int(wanted)
    if wanted in names:
        return names.index(wanted)
    folded = [name.casefold() for name in names]
    return folded.index(wanted.casefold()) if wanted.casefold() in folded else None
