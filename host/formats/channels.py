"""Which channels of a file to read, and their units."""

import os
import re
from collections.abc import Collection, Sequence

from ..common.errors import AmbeatError
from ..common.terminal import printable
from .recording import note

Channel = int | str | Sequence[int | str] | None

MAX_LEADS = 3
MAX_CHANNELS = 1024

_MV_PER_UNIT = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3, "nv": 1e-6}
_MV_PER_UNIT |= {"volt": 1e3, "millivolt": 1.0, "microvolt": 1e-3, "мв": 1.0, "мкв": 1e-3}
_ECG_NAME = re.compile(
    r"e[ck]g|^(lead|ml)|^(i{1,3}|av[rlf]|v\d?r?|v[xyz]|mcl\d?|c[cms]\d|d[1-3])(?![a-z0-9])",
    re.IGNORECASE,
)
_OTHER_NAME = re.compile(
    r"e[emo]g|resp|pleth|p[cp]g|spo2|sao2|^(abp|art|bp|cvp|pap|hr|rr|acc|gyro|temp|eda|gsr|batt"
    r"|status|marker|event|trigger)",
    re.IGNORECASE,
)


class AnyNumber(tuple[int | str, ...]):
    """Channels for a use that takes more than the device's three. If empty, every ECG lead."""


def mv_per_unit(unit: str) -> float | None:
    """Return the size of a unit in mV, or None if it is not a voltage."""
    return _MV_PER_UNIT.get(unit.replace(" ", "").lower().replace("volts", "volt"))


def unit_scale(source: str, name: str, unit: str, gain: float | None) -> float:
    """Return the factor from a channel's values to mV; 1 if it has neither unit nor `gain`."""
    scale = 1 / gain if gain else mv_per_unit(unit or "mV")
    if scale is None:
        raise AmbeatError(
            f"{source}: channel {name} is in {unit}, not a voltage; pick another, or give --gain"
        )
    return scale


def is_ecg_name(name: str) -> bool:
    """Tell whether a name is that of an ECG lead."""
    return bool(_ECG_NAME.search(name))


def ascii_label(name: str) -> str:
    """Return a name as EDF can hold it."""
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    text = re.sub("[µμ]", "u", text).encode("ascii", "replace").decode()
    return text[:16].replace("EDF Annotations", "EDF_Annotations")


def check_count(source: str, channels: int) -> None:
    """Refuse a file with more channels than the limit."""
    if channels > MAX_CHANNELS:
        raise AmbeatError(
            f"{source}: has {channels} channels, over the limit of {MAX_CHANNELS}; "
            "export the ECG alone, a column a lead"
        )


def pick(
    source: str,
    names: Sequence[str],
    usable: Sequence[bool],
    channel: Channel,
    rates: Sequence[float] = (),
    offered: Collection[str] = (),
) -> list[int]:
    """Return the indices that `channel` asks for, or else of the first `usable` ECG leads.

    Where the channels' `rates` differ, in whatever unit, those returned share one. If only some
    channels hold signals, a message lists the `offered` ones alone.
    """
    check_count(source, len(names))
    rates = rates or [1] * len(names)
    listed = [(index, name) for index, name in enumerate(names) if name in offered]
    choices = ", ".join(f"{index} ({name})" for index, name in listed or enumerate(names))
    most = max(MAX_LEADS, len(names)) if isinstance(channel, AnyNumber) else MAX_LEADS
    if channel is None or (isinstance(channel, AnyNumber) and not channel):
        picked = _likely_leads(names, usable)
        if not picked:
            remedy = "--channel" if any(usable) else "--gain and --channel"
            raise AmbeatError(f"{source}: no ECG lead found; give {remedy}, one of {choices}")
        fastest = max(rates[i] for i in picked)
        if slower := [names[i] for i in picked if rates[i] != fastest]:
            note(source, f"left out {', '.join(slower)}, sampled more slowly (--channel picks)")
        picked = [i for i in picked if rates[i] == fastest][:most]
        if len(names) > 1 and not is_ecg_name(names[picked[0]]):
            taken = ", ".join(names[i] for i in picked)
            note(source, f"no channel is named as an ECG lead; took {taken} (--channel picks)")
        return picked

    picked = []
    for wanted in [channel] if isinstance(channel, int | str) else channel:
        index = _find(names, str(wanted).strip())
        if index is None:
            raise AmbeatError(f"{source}: no channel {wanted}; choose from {choices}")
        if index not in picked:
            picked.append(index)
    if not 1 <= len(picked) <= most:
        raise AmbeatError(f"{source}: {len(picked)} channels asked for; give 1 to {most}")
    if len({rates[index] for index in picked}) > 1:
        raise AmbeatError(f"{source}: the leads differ in sampling rate; pick one with --channel")
    return picked


def _likely_leads(names: Sequence[str], usable: Sequence[bool]) -> list[int]:
    # Some loggers start every name with the device's, which may itself hold "ECG".
    shared = re.sub(r"[^_ .:/-]*\Z", "", os.path.commonprefix(list(names)))
    own = [name.removeprefix(shared) for name in names]
    possible = [
        index
        for index, name in enumerate(names)
        if usable[index] and not (_OTHER_NAME.search(name) or _OTHER_NAME.search(own[index]))
    ]
    twice = [i for i in possible if all(re.search("(?i)e[ck]g", part) for part in (shared, own[i]))]
    return twice or [index for index in possible if is_ecg_name(names[index])] or possible


def _find(names: Sequence[str], wanted: str) -> int | None:
    if wanted.isdecimal() and int(wanted) < len(names):
        return int(wanted)
    if wanted in names:
        return names.index(wanted)
    folded = [printable(name).strip().casefold() for name in names]
    return folded.index(wanted.casefold()) if wanted.casefold() in folded else None
