"""``ambeat lab``: the offline studies. Only the chosen one's module is imported."""

import argparse
from importlib import import_module

from ..inputs import expand_inputs

# Each is a module of this package, with `add_arguments(parser)` and `run(args) -> int`.
TOPICS = {
    "wavelets": "choose a wavelet and a level for removing baseline wander",
    "condition": "remove the baseline and smooth a recording",
    "pca": "principal components of the QRS, against heart rate and respiration",
    "durations": "fit wave durations against heart rate, for the generator",
    "fit": "fit McSharry's model to a recording, and denoise it",
    "af": "train, export and run Hayes's AF classifier",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "\n".join(f"  {name:<10} {job}" for name, job in TOPICS.items())
    parser.add_argument("topic", choices=TOPICS)
    parser.add_argument("words", nargs=argparse.REMAINDER, help="see ambeat lab TOPIC --help")
    parser.set_defaults(parser_type=type(parser))


def run(args: argparse.Namespace) -> int:
    topic = import_module(f".{args.topic}", __package__)
    parser = args.parser_type(prog=f"ambeat lab {args.topic}", description=TOPICS[args.topic])
    topic.add_arguments(parser)
    chosen = parser.parse_args(args.words)
    expand_inputs(chosen)
    return topic.run(chosen)
