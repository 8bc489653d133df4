"""The error that users see."""


class AmbeatError(Exception):
    """A problem that the user can put right. The message is one line: cause, then remedy."""


def one_line(error: BaseException) -> str:
    """Return any error's message in a form that fits one line."""
    if isinstance(error, OSError) and error.strerror and error.filename:
        return f"{error.filename}: {error.strerror}; check the path and its permissions"
    return " ".join(str(error).split()) or type(error).__name__
