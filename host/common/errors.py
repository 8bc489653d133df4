"""The error that users see."""

import sys

from .terminal import printable


class AmbeatError(Exception):
    """A problem that the user can put right. The message is one line: cause, then remedy."""


def one_line(problem: BaseException | str) -> str:
    """Return any error's message in a form that fits one line."""
    if isinstance(problem, OSError) and problem.strerror and problem.filename:
        return f"{problem.filename}: {problem.strerror}"
    return " ".join(str(problem).splitlines()).strip() or type(problem).__name__


def complain(problem: BaseException | str) -> None:
    """Print one line on standard error."""
    print(f"ambeat: {printable(one_line(problem))}", file=sys.stderr)
