"""Run scripts on the emulated Pico, with the compiled firmware packages on its flash."""

import argparse
import sys
from pathlib import Path

from ...common.errors import AmbeatError
from .flash import flash_image, library
from .pico import Pico


def main() -> None:
    """Print each script's output, then its cost on standard error."""
    parser = argparse.ArgumentParser(prog=f"python -m {__package__}", description=__doc__)
    parser.add_argument("scripts", nargs="+", type=Path, help="run in turn, sharing variables")
    args = parser.parse_args()
    try:
        with Pico(flash_image(library())) as pico:
            for script in args.scripts:
                output, cycles, seconds = pico.execute(script.read_text(encoding="utf-8"), 600)
                print(output, end="", flush=True)
                print(
                    f"{script}: {cycles:,} cycles in {seconds:.3f} s "
                    f"({100 * cycles / seconds / pico.clock_hz:.1f} % of the CPU); "
                    f"at least {pico.heap_free_min:,} bytes of heap free so far",
                    file=sys.stderr,
                )
    except (AmbeatError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
