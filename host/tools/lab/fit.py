"""``ambeat lab fit``: McSharry's model of one lead, for the generator, and the lead denoised."""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

from ...common.errors import AmbeatError
from ..flags import add_input_flags
from ..outputs import check_outputs, check_picture
from ..plot_flag import save_plot

_LONGEST_S = 3600
_POOR_PRD_PERCENT = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="INPUT")
    add("--out", type=Path, metavar="FILE", help="write a file for ambeat generate --patient")
    add("--denoised", type=Path, metavar="FILE", help="write the stretch as .hea, .edf or .csv")
    add("--plot", type=Path, metavar="FILE", help="draw the fit as .png, .svg or .pdf")
    add("--start", type=float, default=0, metavar="S", help="where the stretch begins (default: 0)")
    add("--seconds", type=float, default=120, metavar="N", help="its length (default: 120)")
    add_input_flags(parser, "the first ECG lead")


def run(args: argparse.Namespace) -> int:
    from ...formats import Recording, read
    from ...formats.conversion import convert
    from ...formats.recording import SignalHeader
    from ...lab.model_fit import fit
    from ...lab.model_fit.playback import patient_lines
    from ...lab.patient_file import write_patient

    recording = read(args.input, args.channel, args.fs, args.gain)
    fs = recording.fs
    if args.channel and len(recording.leads) > 1:
        raise AmbeatError("the model is of one lead; give one --channel")
    if not 0 <= args.start * fs < recording.length - 1:
        raise AmbeatError(f"--start cannot be {args.start:g}; give under {recording.duration_s:g}")
    if not 1 <= args.seconds <= _LONGEST_S:
        raise AmbeatError(f"--seconds cannot be {args.seconds:g}; give 1 to {_LONGEST_S}")
    check_outputs([args.out, args.denoised, args.plot], recording.files)
    check_picture(args.plot)
    start = round(args.start * fs)
    lead_mv = recording.samples_mv(start, start + round(args.seconds * fs))[:, 0]
    try:
        found = fit(lead_mv, fs)
    except AmbeatError as error:
        raise AmbeatError(f"{args.input}: {error}") from error
    if found.prd_percent > _POOR_PRD_PERCENT:
        warnings.warn("the model is far from this beat; see --plot, or try --start", stacklevel=1)
    flags = f"--bpm {found.bpm:.0f} --qrs-mv {found.qrs_mv:.2f}"
    summary = f"# {found.beats} beats, PRD {found.prd_percent:.1f} %; play with {flags}"
    lines = [summary, *patient_lines(found.waves)]
    print("\n".join(lines))
    if args.out:
        write_patient(args.out, lines)
    if args.denoised:
        name = next(iter(recording.leads))
        denoised = Recording.from_array(found.denoised_mv, fs, args.input, [name])
        convert(
            replace(denoised, files=recording.files, signals=(SignalHeader(name),)), args.denoised
        )
    if args.plot:
        from ...plots.fits import model

        save_plot(model(found, lead_mv, fs), args.plot)
    return 0
