"""Running a detector over annotated records."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ambeat_core.settings import Settings

from ..analysis import Analysis, analyze
from ..common.errors import AmbeatError
from ..databases.folds import held_out_tables
from ..databases.reference import BeatMark, read_reference
from ..formats import read
from ..formats.channels import Channel
from . import peers
from .scoring import LEARNING_S, Pairing, pair_beats

OURS = "ambeat"


@dataclass(frozen=True)
class Trial:
    """How records are read, analysed and scored."""

    detector: str = OURS  # or a name in `peers.PEERS`
    settings: Mapping[str, int | str] = field(default_factory=dict)
    channel: Channel = 0
    fs: float | None = None
    gain: float | None = None
    annotator: str = "atr"
    skip_s: float = LEARNING_S
    held_out: bool = True  # whether to use weights that were fitted without the record's patient
    second_pass: bool = False


def analyze_record(record: Path | str, trial: Trial) -> Analysis:
    """Run the monitor on a WFDB record, and the second pass if the trial asks for it."""
    recording = read(record, trial.channel, trial.fs, trial.gain)
    tables = held_out_tables(record) if trial.held_out else None
    if trial.second_pass:
        from ..holter.study import study

        return study(recording, Settings(**trial.settings), tables=tables).analysis()
    return analyze(recording, Settings(**trial.settings), tables=tables)


def pair_record(record: Path | str, trial: Trial | None = None) -> Pairing:
    """Detect a WFDB record's beats and pair them with its reference; by default on lead 0."""
    trial = trial or Trial()
    if trial.detector == OURS:
        return pair_analysis(record, analyze_record(record, trial), trial)
    recording = read(record, trial.channel, trial.fs, trial.gain)
    detected = peers.detect(trial.detector, recording)
    return _pair(record, detected, recording.fs, recording.duration_s, trial)


def pair_analysis(record: Path | str, analysis: Analysis, trial: Trial) -> Pairing:
    """Pair the beats that the monitor found in a record with its reference."""
    detected = [BeatMark(beat.sample, beat.label, beat.paced) for beat in analysis.beats]
    return _pair(record, detected, analysis.fs, analysis.duration_s, trial)


def _pair(
    record: Path | str, detected: list[BeatMark], fs: float, duration_s: float, trial: Trial
) -> Pairing:
    # Annotations count the file's samples, even where the header's rate is overruled.
    reference = read_reference(Path(record), fs if trial.fs is None else None, trial.annotator)
    if duration_s <= trial.skip_s:
        raise AmbeatError(
            f"{record}: ends within the first {trial.skip_s:g} s, which are not scored; "
            "give --skip 0"
        )
    return pair_beats(reference, detected, fs, trial.skip_s)
