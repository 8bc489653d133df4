"""The names and units in headings."""

import re
import unicodedata

from ..channels import mv_per_unit

_NAME_AND_UNIT = re.compile(
    r"(.*?)\s*[(\[]([^(\[]*)[)\]]|(.+?)(?: in |[_ /])([mnuµμ]?v|(?:milli|micro)?volts?|[mnuµμ]?s|"
    r"(?:milli|micro)?sec(?:ond)?s?)",
    re.IGNORECASE,
)


def name_and_unit(heading: str) -> tuple[str, str]:
    """Split headings such as "II (mV)" and "ecg_uV". A lone V is a chest lead, not volts."""
    match = _NAME_AND_UNIT.fullmatch(unicodedata.normalize("NFKC", heading))
    if match is None:
        return heading, heading if len(heading) > 1 and mv_per_unit(heading) else ""
    if match[3] is not None and match[3].lower() == "lead":
        return heading, ""
    return (match[1], match[2].strip()) if match[3] is None else (match[3], match[4])


def names_and_units(rows: list[list[str]]) -> list[tuple[str, str]]:
    """Return those of the last row, or of the last two if the last one holds units."""
    bare = [cell.strip("()[]") for cell in rows[-1]]
    is_units = any(mv_per_unit(cell) or cell in ("-", "s", "ms") for cell in bare)
    if is_units and len(rows) > 1 and len(rows[-2]) >= len(bare):
        bare += [""] * (len(rows[-2]) - len(bare))
        named = zip(map(name_and_unit, rows[-2]), bare, strict=True)
        return [(name, below.strip("-") or unit) for (name, unit), below in named]
    return [name_and_unit(cell) for cell in rows[-1]]
