"""``ambeat compress``: store a recording as `.amb`, and say what that cost."""

import argparse
from pathlib import Path

from ...common.errors import AmbeatError
from ...formats import Recording, read
from ...formats.amb.codecs import CODECS
from ...formats.channels import AnyNumber
from ..flags import add_input_flags

_STRETCH_FRAMES = 1 << 18


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the verb's arguments, with a flag for each option of any codec."""
    parser.add_argument("input", metavar="INPUT", help="a recording")
    parser.add_argument("output", metavar="OUT.amb", type=Path, help="the file to write")
    parser.add_argument("--codec", choices=CODECS, default="lossless", help="(default: lossless)")
    purposes = {
        "threshold_uv": "how far a piece may stray, in µV",
        "adapt": "tighten the threshold in busy stretches: off, vth or mod",
        "coefficients": "how many to keep for every 512 samples",
        "step_uv": "what each coefficient is rounded to, in µV",
    }
    for name, defaults in _options().items():
        listed = ", ".join(f"{codec} {value}" for codec, value in defaults.items())
        parser.add_argument(
            "--" + name.replace("_", "-"),
            type=float if name.endswith("_uv") else type(next(iter(defaults.values()))),
            help=f"{purposes.get(name, 'see docs/formats.md')} (defaults: {listed})",
        )
    add_input_flags(parser, "every ECG lead")


def run(args: argparse.Namespace) -> int:
    """Write the file, read it back, and print its size and error."""
    from ...formats.amb.compression import compress

    if args.output.suffix.lower() != ".amb":
        raise AmbeatError(f"{args.output}: does not end in .amb; name it so, or use ambeat convert")
    options = {name: value for name in _options() if (value := getattr(args, name)) is not None}
    recording = read(args.input, AnyNumber(args.channel or ()), args.fs, args.gain)
    compress(recording, args.output, args.codec, **options)
    size = args.output.stat().st_size
    bits = 8 * size / (recording.length * len(recording.leads))
    print(f"{args.output}: {args.codec}, {size} bytes, {bits:.2f} bits a sample")
    copy = read(args.output, AnyNumber(range(len(recording.leads))))
    for line in _errors(recording, copy):
        print(line)
    return 0


def _options() -> dict[str, dict[str, object]]:
    """Return each option's default, by codec."""
    options: dict[str, dict[str, object]] = {}
    for codec, (_, _, defaults) in CODECS.items():
        for name, value in defaults.items():
            options.setdefault(name, {})[codec] = value
    return options


def _errors(original: Recording, copy: Recording) -> list[str]:
    """Describe each lead's worst error, and its PRD with the mean removed."""
    import numpy as np

    count, total, energy, wrong, worst_mv = np.zeros((5, len(original.leads)))
    for start in range(0, original.length, _STRETCH_FRAMES):
        values = original.samples_mv(start, start + _STRETCH_FRAMES)
        errors = np.nan_to_num(copy.samples_mv(start, start + _STRETCH_FRAMES) - values)
        count += np.isfinite(values).sum(axis=0)
        total += np.nansum(values, axis=0)
        energy += np.nansum(values**2, axis=0)
        wrong += (errors**2).sum(axis=0)
        worst_mv = np.maximum(worst_mv, np.abs(errors).max(axis=0))
    spread = energy - total**2 / np.maximum(count, 1)
    lines = []
    for lead, name in enumerate(original.leads):
        if worst_mv[lead] < 1e-9:  # what floating point leaves of equal integers
            lines.append(f"  {name}: exact")
            continue
        prd = f", PRD {100 * (wrong[lead] / spread[lead]) ** 0.5:.2f} %" if spread[lead] > 0 else ""
        lines.append(f"  {name}: worst error {1000 * worst_mv[lead]:.4g} µV{prd}")
    return lines
