"""The leads that a user asks the generator for."""

from collections.abc import Iterable

from ambeat_core.synth.signal import LEADS, lead_named

from ..common.errors import AmbeatError


def chosen_leads(asked: int | str | Iterable[str]) -> tuple[str, ...]:
    """Return the standard names for 12, for a list of names, or for names joined by commas."""
    if isinstance(asked, str) or not isinstance(asked, Iterable):
        words = str(asked).replace(",", " ").split()
    else:
        words = [str(word) for word in asked]
    if words == [str(len(LEADS))]:
        return LEADS
    if not words or words[0].isdecimal():
        raise AmbeatError(f"leads cannot be {asked!r}; give 12, or names such as II,V1,V5")
    try:
        leads = tuple(map(lead_named, words))
    except ValueError as error:
        raise AmbeatError(str(error)) from error
    for lead in leads:
        if leads.count(lead) > 1:
            raise AmbeatError(f"lead {lead} is named twice; keep one")
    return leads
