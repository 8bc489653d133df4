"""Reading the fields of a request, which is a query or a JSON object."""

import math
from collections.abc import Collection

from ..common.errors import AmbeatError


def number(asked: dict, name: str) -> float:
    """Return a request's finite number of that name."""
    try:
        if math.isfinite(value := float(asked[name])):
            return value
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise AmbeatError(f"{name} is missing or unreadable; give a number")


def text(asked: dict, name: str) -> str:
    """Return a request's text of that name, which is empty if it has none."""
    if not isinstance(value := asked.get(name, ""), str):
        raise AmbeatError(f"{name} is unreadable; give text")
    return value


def choice(asked: dict, name: str, choices: Collection[str]) -> str:
    """Return one of `choices`, by default the first."""
    if (value := text(asked, name) or next(iter(choices))) not in choices:
        raise AmbeatError(f"there is no such {name}; give one of {', '.join(choices)}")
    return value
