"""A progress bar on standard error, shown only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(
    label: str, share: float = 0, time_left: bool = False
) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. Print results only after the block."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich import progress
    from rich.console import Console

    text = progress.TextColumn("{task.description}", markup=False)
    columns = [progress.SpinnerColumn(), text, progress.BarColumn(), progress.TaskProgressColumn()]
    if time_left:
        columns.append(progress.TimeRemainingColumn())
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=100, completed=round(100 * share))
        yield lambda done: bar.update(task, completed=100 * done)
