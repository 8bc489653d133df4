"""Writing the generator's signal to a file, with its true annotations beside it."""

import re
from pathlib import Path

import numpy as np
from ambeat_core.samples import MISSING
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.patient import Patient
from ambeat_core.synth.signal import Signal

from ..common.errors import AmbeatError
from ..common.files import replacing
from ..formats import recording
from ..formats.amb.compression import compress
from ..formats.conversion import convert
from ..formats.wfdb.annotation_writer import AnnotationWriter
from .playing import blocks
from .truth import TruthWriter, write_steps

_ENDINGS = (".hea", ".csv", ".edf", ".amb")
_UNSETTLED_S = 5  # no beat that is yet to be announced has a mark this far back


def generate(
    out: Path,
    fs: int,
    length: int,
    start: Signal,
    steps: list,
    patient: Patient | None = None,
    leads: tuple[str, ...] = ("II",),
) -> list[Path]:
    """Write `length` frames of the scenario's `steps`, or of `start` if there are none.

    Return the paths of the signal, of its beats and rhythms, of its wave limits, and of any steps.
    """
    targets = _targets(out)
    with replacing(targets[0]) as signal_file:
        beats_file, waves_file, steps_file = (signal_file.with_name(t.name) for t in targets[1:])
        # The writers pass over the samples more than once, so these wait on disk.
        spool = signal_file.with_name(".samples")
        with spool.open("wb") as raw, beats_file.open("wb") as atr, waves_file.open("wb") as wave:
            marks = TruthWriter(AnnotationWriter(atr, fs), AnnotationWriter(wave, fs), length)
            generator = Generator(fs, start, marks.beat, marks.rhythm, leads, patient)
            generator.on_idle_spike = marks.idle_spike
            for block in blocks(generator, steps, length):
                raw.write(block)
                for writer in marks.writers:
                    writer.flush(generator.now - _UNSETTLED_S * fs)
            for writer in marks.writers:
                writer.finish(length)
        if steps:
            with steps_file.open("wb") as file:
                write_steps(AnnotationWriter(file, fs), steps, fs, length)
        write = compress if signal_file.suffix.lower() == ".amb" else convert
        write(_spooled(spool, str(out), fs, length, leads), signal_file)
        spool.unlink()
    if not steps:
        targets.pop().unlink(missing_ok=True)  # it would mark the signal that has been replaced
    return targets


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
    targets = [out, *(out.with_name(stem + ending) for ending in (".atr", ".wave", ".mark"))]
    for file in [*targets, out.with_suffix(".dat")] if out == header else targets:
        if file.is_dir():
            raise AmbeatError(f"{file}: is a folder; give the output another name")
    return targets


def _spooled(
    spool: Path, name: str, fs: int, length: int, leads: tuple[str, ...]
) -> recording.Recording:
    def load(start: int, stop: int) -> recording.Samples:
        uv = np.fromfile(
            spool, np.int32, (stop - start) * len(leads), offset=4 * start * len(leads)
        )
        return np.where(uv > MISSING, uv / 1000, np.nan).reshape(-1, len(leads))

    headers = tuple(map(recording.SignalHeader, leads))
    return recording.Recording(name, fs, length, leads, load, (spool,), headers)
