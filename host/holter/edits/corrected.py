"""A recording's study as its reviewer left it."""

from collections.abc import Callable

from ambeat_core.settings import Settings

from ...formats.recording import Recording, note
from ..cache import cached_study
from ..study import Study
from .file import load_edits


def corrected_study(
    recording: Recording, settings: Settings, progress: Callable[[float], object]
) -> Study:
    """Return the second pass's study with the recording's edits. Warn if it has none."""
    edits = load_edits(recording)  # first, so that a bad file does not cost an analysis
    if not edits:
        note(recording.source, "has no edits, so this is the second pass uncorrected")
    return edits.apply(cached_study(recording, settings, progress))
