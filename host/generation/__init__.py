"""Writing the firmware generator's signal to a file, with its true annotations."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
from ambeat_core.samples import MISSING, words
from ambeat_core.synth.engine import Generator, Truth
from ambeat_core.synth.patient import Patient, PatientGenerator
from ambeat_core.synth.scenario import Player
from ambeat_core.synth.signal import TONES, Signal

from ..analysis.kinds import RHYTHM_LABELS
from ..common.errors import AmbeatError
from ..common.files import replacing
from ..formats import recording
from ..formats.amb.compression import compress
from ..formats.conversion import convert
from ..formats.wfdb.annotation_writer import AnnotationWriter

_Parsed = TypeVar("_Parsed")
_ENDINGS = (".hea", ".csv", ".edf", ".amb")
_LARGEST_TEXT_BYTES = 1 << 20
_BLOCK_S = 5
_UNSETTLED_S = 5  # no beat that is yet to be announced has a mark this far back
# Every other rhythm is a sinus rhythm, whatever beats interrupt it.
_LABELS = {
    **RHYTHM_LABELS,
    **dict.fromkeys((*TONES, "pulse", "qrs_test", "tall_t"), "CAL"),
    "brady": "SBR",
    "paced": "P",
    "lead_off": "U",
    "v_run": "N",
}


def parse_file(path: Path, parse: Callable[[list[str]], _Parsed]) -> _Parsed:
    """Hand the lines of a scenario or patient file to the firmware's parser."""
    with path.open("rb") as file:
        data = file.read(_LARGEST_TEXT_BYTES + 1)
    if len(data) > _LARGEST_TEXT_BYTES:
        raise AmbeatError(f"{path}: is over 1 MB; give a scenario or patient file")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        # All but comments is ASCII, which also gives away UTF-16 that has no mark.
        encoding = {0: "utf-16-be", 1: "utf-16-le"}.get(data.find(0), "utf-8")
    try:
        return parse(re.split(r"\r*\n|\r", data.decode(encoding, "replace")))
    except ValueError as error:
        printable = "".join(letter if letter.isprintable() else "?" for letter in str(error))
        raise AmbeatError(f"{path}: {printable}") from error


def generate(
    out: Path, fs: int, length: int, start: Signal, steps: list, patient: Patient | None = None
) -> list[Path]:
    """Write `length` samples of the scenario's `steps`, or of `start` if there are none.

    Return the paths of the signal, of its beats and rhythms, and of its wave limits.
    """
    targets = _targets(out)
    with replacing(targets[0]) as signal_file:
        beats_file, waves_file = (signal_file.with_name(target.name) for target in targets[1:])
        # The writers pass over the samples more than once, so these wait on disk.
        spool = signal_file.with_name(".samples")
        with spool.open("wb") as raw, beats_file.open("wb") as atr, waves_file.open("wb") as wave:
            marks = _Marks(AnnotationWriter(atr, fs), AnnotationWriter(wave, fs), length)
            if patient:
                generator = PatientGenerator(patient, fs, start, marks.beat, marks.rhythm)
            else:
                generator = Generator(fs, start, marks.beat, marks.rhythm)
            source = Player(generator, steps, start) if steps else generator
            block = words(_BLOCK_S * fs)
            while frames := min(len(block), length - generator.now):
                source.fill(block, frames)
                raw.write(memoryview(block)[:frames])
                for writer in marks.writers:
                    writer.flush(generator.now - _UNSETTLED_S * fs)
            for writer in marks.writers:
                writer.finish(length)
        write = compress if signal_file.suffix.lower() == ".amb" else convert
        write(_spooled(spool, str(out), fs, length), signal_file)
        spool.unlink()
    return targets


class _Marks:
    def __init__(self, beats: AnnotationWriter, waves: AnnotationWriter, length: int) -> None:
        self.writers = self._beats, self._waves = beats, waves
        self._length = length

    def rhythm(self, sample: int, name: str) -> None:
        self._beats.add(sample, "+", "(" + _LABELS.get(name, "N"))

    def beat(self, truth: Truth) -> None:
        self._beats.add(truth.sample, truth.symbol)
        # As in the QT Database: brackets about each peak, numbered 0 for P, 1 for QRS, 2 for T.
        for num, peak in enumerate(("p", truth.symbol, "t")):
            limits = truth.limits[3 * num : 3 * num + 3]
            if None not in limits and limits[0] >= 0 and limits[2] < self._length:
                for sample, symbol in zip(limits, ("(", peak, ")"), strict=True):
                    self._waves.add(sample, symbol, num=num)


def _targets(out: Path) -> list[Path]:
    if not out.name or not out.parent.is_dir():
        raise AmbeatError(f"{out}: cannot be written; name a file in a folder that exists")
    if out.suffix and out.suffix.lower() not in _ENDINGS:
        raise AmbeatError(f"{out}: cannot write this format; end it in {', '.join(_ENDINGS)}")
    header = out.with_suffix(".hea")
    stem = out.stem
    if out.suffix.lower() in ("", ".hea"):
        if not re.fullmatch(r"[-\w]+", stem, re.ASCII):
            raise AmbeatError(f"{out}: is no WFDB name; use letters, digits, - and _")
        out = header
    elif header.exists():
        stem = out.name  # the plain names belong to that record
    targets = [out, out.with_name(stem + ".atr"), out.with_name(stem + ".wave")]
    for file in [*targets, out.with_suffix(".dat")] if out == header else targets:
        if file.is_dir():
            raise AmbeatError(f"{file}: is a folder; give the output another name")
    return targets


def _spooled(spool: Path, name: str, fs: int, length: int) -> recording.Recording:
    def load(start: int, stop: int) -> recording.Samples:
        uv = np.fromfile(spool, np.int32, stop - start, offset=4 * start)
        return np.where(uv > MISSING, uv / 1000, np.nan)[:, np.newaxis]

    return recording.Recording(
        name, fs, length, ("II",), load, (spool,), (recording.SignalHeader("II"),)
    )
