"""Every `.amb` codec: the device's, and those for archives."""

import math
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from ambeat_core.record import codecs

from ...common.errors import AmbeatError


def _lazy(module: str, name: str) -> Callable[..., Any]:
    return lambda leads, _, **options: getattr(import_module(module), name)(leads, **options)


# Rows are as in the device's table.
CODECS: dict[str, tuple[int, Callable[..., Any], dict[str, Any]]] = {
    **codecs.CODECS,
    "fft": (
        10,
        _lazy("ambeat_core.record.codecs.fft", "Fft"),
        {"coefficients": 128, "step_uv": 10},
    ),
    "walsh": (11, _lazy("ambeat.codecs.walsh", "Walsh"), {"coefficients": 128, "step_uv": 10}),
    "pla": (12, _lazy("ambeat.codecs.pla", "Pla"), {"threshold_uv": 25}),
}
BY_NUMBER = {row[0]: row for row in CODECS.values()}
_MOST_UV = 10_000


def check(codec: str, options: Mapping[str, Any]) -> None:
    """Raise `AmbeatError` unless the codec exists and takes these options."""
    if codec not in CODECS:
        raise AmbeatError(f"there is no codec {codec}; choose from {', '.join(CODECS)}")
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if name not in CODECS[codec][2]:
            takers = ", ".join(other for other, row in CODECS.items() if name in row[2])
            remedy = f"leave it out, or choose from {takers}" if takers else "leave it out"
            raise AmbeatError(f"the codec {codec} takes no {flag}; {remedy}")
        if name.endswith("_uv") and not (math.isfinite(value) and 0 <= value <= _MOST_UV):
            raise AmbeatError(f"{flag} cannot be {value:g}; give 0 to {_MOST_UV}")
