"""A recording, played to the emulated board."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from ambeat_core.samples import MISSING
from ambeat_core.settings import Settings

from ...analysis import Analysis, core_blocks, from_events
from ...common.errors import AmbeatError
from ...formats import Recording
from ...image.chips import RP2040, Chip
from ...image.native.frozen import frozen_board
from .bench import Bench
from .flash import program_and_chip
from .wiring import Frames

# By board: the most leads, and the sampling rates.
BOARDS = {"pico_ad8232": (3, (200, 250, 500)), "pico_ads1292r": (2, (250, 500))}
_AD8232_RANGE_UV = 1499


@dataclass(frozen=True)
class Emulation:
    """What the emulated device reported, and what that cost it."""

    analysis: Analysis
    board: str
    cpu_percent: float
    heap_free_min: int
    samples_lost: int

    def as_json(self) -> dict[str, Any]:
        """Return the object that ``--json`` prints."""
        return {
            **self.analysis.as_json(),
            "board": self.board,
            "cpu_percent": round(self.cpu_percent, 2),
            "heap_free_min": self.heap_free_min,
            "samples_lost": self.samples_lost,
        }


def emulate(
    recording: Recording,
    settings: Settings,
    board: str | None = None,
    uf2: Path | None = None,
    progress: Callable[[float], None] = lambda _: None,
    chip: Chip | None = None,
) -> Emulation:
    """Run the whole firmware on a recording. `progress` gets the seconds played."""
    blocks = list(core_blocks(recording, settings.rate_hz))
    frames = np.concatenate(blocks).astype(np.int32).reshape(-1, len(recording.leads))
    program, chip = program_and_chip(uf2, chip) if uf2 else (b"", chip or RP2040)
    board = board or frozen_board(program)
    if board is None:
        wide = _clipped(frames).any() and not _misfit("pico_ads1292r", frames, settings)
        board = "pico_ads1292r" if wide else "pico_ad8232"
    if misfit := _misfit(board, frames, settings):
        raise AmbeatError(f"{recording.source}: {misfit}")
    if board == "pico_ad8232" and settings.front_end == "none" and _clipped(frames).any():
        frames = _centred(frames)
        if clipped := _clipped(frames).sum():
            warnings.warn(
                f"{recording.source}: {clipped} samples clip at the AD8232's 1.5 mV; "
                "--board pico_ads1292r takes two leads unclipped",
                stacklevel=2,
            )
    with Bench(board, frames, settings, uf2, chip=chip) as bench:
        for second in range(1, math.ceil(bench.duration_s)):
            bench.play(second)
            progress(second)
        bench.play()
        cpu_percent = bench.cpu_percent()
        bench.stop()
    return Emulation(
        from_events(recording, settings.rate_hz, bench.events),
        board,
        cpu_percent,
        bench.pico.heap_free_min or 0,
        bench.lost(),
    )


def _misfit(board: str, frames: Frames, settings: Settings) -> str | None:
    if board not in BOARDS:
        return f"cannot be played to {board}; give --board {' or '.join(BOARDS)}"
    most_leads, rates_hz = BOARDS[board]
    if frames.shape[1] > most_leads:
        return f"{board} takes {most_leads} leads at most; pick them with --channel"
    if settings.rate_hz not in rates_hz:
        return f"{board} cannot sample at that rate; set rate_hz to one of {rates_hz}"
    if board != "pico_ad8232" and settings.front_end != "none":
        return f"{board} cannot undo an AD8232's filter; give --board pico_ad8232"
    return None


def _clipped(frames: Frames) -> np.ndarray:
    return (frames > MISSING) & (np.abs(frames) > _AD8232_RANGE_UV)


def _centred(frames: Frames) -> Frames:
    """Remove each lead's offset, as the module's AC coupling does."""
    frames = frames.copy()
    for lead in frames.T:
        if (present := lead > MISSING).any():
            lead[present] -= int(np.median(lead[present]))
    return frames
