"""A reviewer's corrections, which are kept in a file beside the recording.

`steps` are the changes, and `history` holds them in order. `beats` and `findings` apply them to a
study, and `file` reads and writes them. docs/review.md describes the file.
"""

from .corrected import corrected_study
from .file import edits_path, load_edits, save_edits
from .history import Edits

__all__ = ["Edits", "corrected_study", "edits_path", "load_edits", "save_edits"]
