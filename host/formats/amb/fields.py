"""Checks of packed fields. A valid CRC does not prove that each is of the right type."""

from ambeat_core.events import Alarm, Beat, Episode, PWave, Rhythm
from ambeat_core.packing import unpack_event

_LARGEST = 1 << 48  # beyond any sample count, and exact as a float


def require(kind: type, *values: object, optional: bool = False) -> None:
    """Raise ValueError unless each value is of `kind`, or is None and `optional`."""
    for value in values:
        if value is None and optional:
            continue
        if not isinstance(value, kind) or (isinstance(value, int) and abs(value) > _LARGEST):
            raise ValueError(f"a field is no usable {kind.__name__}")


def checked_event(data: bytes) -> Beat | PWave | Rhythm | Episode | Alarm | None:
    """Return the event, or None for an unknown type. Raises ValueError if it is malformed."""
    event = unpack_event(data)[0]
    if isinstance(event, Beat):
        require(int, event.sample)
        require(str, event.label)
        intervals = event.rr_ms, event.p_ms, event.pr_ms, event.qrs_ms, event.qt_ms, event.qtc_ms
        require(int, event.mean_bpm, event.st_uv, event.paced, *intervals, optional=True)
    elif isinstance(event, PWave):
        require(int, event.sample)
    elif event:
        require(str, event.kind)
        require(int, event.start)
        require(int, event.end, optional=True)
        if isinstance(event, Alarm):
            require(str, event.priority)
        elif isinstance(event, Episode):
            require(str, *(name for name, _ in event.evidence))
    return event
