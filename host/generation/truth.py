"""The generator's true beats, rhythms and wave limits, as WFDB annotations."""

from itertools import cycle

from ambeat_core.synth.engine import Truth
from ambeat_core.synth.signal import TONES

from ..analysis.kinds import RHYTHM_LABELS
from ..formats.wfdb.annotation_writer import AnnotationWriter
from .playing import step_line

# Every other rhythm is a sinus rhythm, whatever beats interrupt it.
_LABELS = {
    **RHYTHM_LABELS,
    **dict.fromkeys((*TONES, "pulse", "qrs_test", "tall_t"), "CAL"),
    "brady": "SBR",
    **dict.fromkeys(("paced", "paced_atrial", "paced_dual"), "P"),
    "ectopic_atrial": "EAR",
    "av_block_2": "BII",
    "junctional": "NOD",
    "torsades": "VT",
    "lead_off": "U",
}
_LONGEST_NOTE = 255  # that WFDB can store


class TruthWriter:
    """Writes rhythms and beats to one annotation file, and wave limits to another."""

    def __init__(self, beats: AnnotationWriter, waves: AnnotationWriter, length: int) -> None:
        self.writers = self._beats, self._waves = beats, waves
        self._length = length

    def rhythm(self, sample: int, name: str) -> None:
        self._beats.add(sample, "+", "(" + _LABELS.get(name, "N"))

    def idle_spike(self, sample: int) -> None:
        self._beats.add(sample, "^")

    def beat(self, truth: Truth) -> None:
        self._beats.add(truth.sample, truth.symbol)
        # As in the QT Database: brackets about each peak, numbered 0 for P, 1 for QRS, 2 for T.
        for num, peak in enumerate(("p", truth.symbol, "t")):
            limits = truth.limits[3 * num : 3 * num + 3]
            if None not in limits and limits[0] >= 0 and limits[2] < self._length:
                for sample, symbol in zip(limits, ("(", peak, ")"), strict=True):
                    self._waves.add(sample, symbol, num=num)


def write_steps(marks: AnnotationWriter, steps: list, fs: int, length: int) -> None:
    """Write a comment with its number and its line where each step of a scenario begins."""
    sample = 0
    for number, step in cycle(enumerate(steps, 1)):
        if sample >= length:
            break
        # WFDB keeps comments at sample 0 for a file's own definitions, and readers hide them.
        marks.add(max(sample, 1), '"', f"step {number}: {step_line(step)}"[:_LONGEST_NOTE])
        marks.flush(sample)
        sample += step[0] * fs
    marks.finish(length)
