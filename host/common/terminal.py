"""Printing on any console: in any code page, and with nothing from a file that steers it."""

import codecs
import io
import re
import sys

# The C0 and C1 controls, which start escape sequences, and the marks that reverse text.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_PLAIN = {"µ": "u", "μ": "u", "±": "+/-", "×": "x", "²": "^2", "°": " deg", "−": "-", "–": "-"}
_HANDLER = "ambeat.plain"


def printable(text: str) -> str:
    """Return the text with a space for each control character."""
    return _CONTROLS.sub(" ", text)


def tolerate_any_character() -> None:
    """Make the standard streams spell out what their encoding lacks, instead of failing.

    Windows gives redirected output a code page such as cp1252 or cp932.
    """
    codecs.register_error(_HANDLER, _spelled_out)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper) and stream.errors != _HANDLER:
            stream.reconfigure(errors=_HANDLER)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letters = error.object[error.start : error.end]
    return "".join(_PLAIN.get(letter) or ascii(letter)[1:-1] for letter in letters), error.end
