"""Events as bytes, for the serial link and for recordings.

A *field* is None, an integer or text, and says which. An *event* is a count of bytes, then that
many bytes of fields, the first of which is its type. Later versions add types, and fields at the
end; a reader skips those it does not know, and takes those it misses as None.
"""

from .events import Alarm, Beat, Episode, PWave, Rhythm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .events import Event

# By type: the class, how many of the fields its constructor takes, and the fields in order.
_LAYOUTS = (
    (Beat, 2, ("sample", "rr_ms", "label", "mean_bpm",
               "pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "st_uv", "p_ms", "paced")),
    (Episode, 3, ("kind", "start", "end")),
    (Alarm, 4, ("kind", "priority", "start", "end")),
    (Rhythm, 3, ("kind", "start", "end")),
    (PWave, 2, ("sample", "conducted")),
)  # fmt: skip


def pack_fields(values: "list | tuple") -> bytearray:
    """Encode each value as a base-128 number whose low two bits say what it is."""
    packed = bytearray()
    for value in values:
        text = b""
        if value is None:
            code = 0
        elif isinstance(value, str):
            text = value.encode()
            code = len(text) << 2 | 3
        else:
            code = value << 2 | 1 if value >= 0 else -value << 2 | 2
        while code > 127:
            packed.append(code & 127 | 128)
            code >>= 7
        packed.append(code)
        if text:
            packed.extend(text)
    return packed


def unpack_fields(data: bytes | bytearray, start: int, end: int) -> list:
    """Decode the fields of ``data[start:end]``. Raises ValueError if one is cut short."""
    values = []
    while start < end:
        code, start = _number(data, start, end)
        size, form = code >> 2, code & 3
        if form < 3:
            values.append((None, size, -size)[form])
        elif start + size > end:
            raise ValueError("text is cut short")
        else:
            values.append(bytes(data[start : start + size]).decode())
            start += size
    return values


def pack_event(event: "Event") -> bytearray:
    """Encode an event. Events may be laid end to end."""
    for number, (kind, _, names) in enumerate(_LAYOUTS):
        if isinstance(event, kind):
            values: list = [number] + [getattr(event, name) for name in names]
            if isinstance(event, Episode) and event.evidence:
                values.append(len(event.evidence))
                for pair in event.evidence:
                    values += pair
            while values[-1] is None or values[-1] is False:
                values.pop()
            body = pack_fields(values)
            return pack_fields((len(body),)) + body
    raise ValueError("not an event")


def unpack_event(data: bytes | bytearray, start: int = 0) -> "tuple[Event | None, int]":
    """Return the event at `start`, or None for an unknown type, and where the next one starts.

    Raises ValueError if the bytes are no event.
    """
    code, start = _number(data, start, len(data))
    end = start + (code >> 2)
    if code & 3 != 1 or not start < end <= len(data):
        raise ValueError("event is cut short")
    values = unpack_fields(data, start, end)
    number = values.pop(0)
    if number not in range(len(_LAYOUTS)):
        return None, end
    kind, given, names = _LAYOUTS[number]
    event = kind(*(values + [None] * given)[:given])
    for name, value in zip(names, values):
        setattr(event, name, value)
    if isinstance(event, Episode) and len(values) > given:
        count, pairs = values[given] or 0, values[given + 1 :] + [None]
        if not isinstance(count, int) or not 0 <= 2 * count <= len(pairs):
            raise ValueError("evidence is cut short")
        event.evidence = tuple((pairs[at], pairs[at + 1]) for at in range(0, 2 * count, 2))
    return event, end


def _number(data: bytes | bytearray, at: int, end: int) -> tuple[int, int]:
    number = shift = 0
    while at < end:
        byte = data[at]
        at += 1
        number |= (byte & 127) << shift
        if byte < 128:
            return number, at
        shift += 7
    raise ValueError("number is cut short")
