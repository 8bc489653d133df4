"""The same work on many recordings: here, in several processes, or on a Dask cluster."""

import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing
from functools import partial
from typing import Any, TypeVar

from .errors import AmbeatError, one_line
from .progress import progress_bar

Item = TypeVar("Item")
Result = TypeVar("Result")


def each(
    work: Callable[[Item], Result], items: Sequence[Item], jobs: int = 1, dask: str | None = None
) -> Iterator[Result | AmbeatError]:
    """Yield `work(item)` in order, or the `AmbeatError` that it raised.

    The work runs in `jobs` processes, or on the workers of the scheduler at the address `dask`.
    """
    jobs = min(jobs, len(items))
    if dask or jobs > 1:
        outcomes = _elsewhere(work, items, jobs, dask)
    else:
        outcomes = (_attempt(work, item) for item in items)
    with closing(outcomes):
        if len(items) > 1:
            for done in range(len(items)):
                with progress_bar(f"Recording {done + 1} of {len(items)}", done / len(items)):
                    outcome = next(outcomes)
                yield outcome
        yield from outcomes


def _elsewhere(
    work: Callable[[Item], Result], items: Sequence[Item], jobs: int, dask: str | None
) -> Generator[Result | AmbeatError, None, None]:
    task = partial(_with_warnings, work)
    results = _on_cluster(task, items, dask) if dask else _in_processes(task, items, jobs)
    with closing(results):
        for outcome, messages in results:
            for message in messages:
                warnings.warn(message, stacklevel=1)
            yield outcome


def _in_processes(
    task: Callable[[Item], Result], items: Sequence[Item], jobs: int
) -> Generator[Result, None, None]:
    from joblib import Parallel, delayed

    results: Any = Parallel(jobs, return_as="generator")(map(delayed(task), items))
    try:
        for result in results:  # noqa: UP028 (`yield from` would close it too soon, with a warning)
            yield result
    except BrokenExecutor as error:
        raise AmbeatError("a worker died, perhaps for lack of memory; lower --jobs") from error
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # joblib warns of results that go unused
            results.close()


def _on_cluster(
    task: Callable[[Item], Result], items: Sequence[Item], address: str
) -> Generator[Result, None, None]:
    """Use Dask's own client, as joblib would bypass a cluster that has only one thread."""
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise AmbeatError(
            "Dask is not installed; install ambeat with its extra: ambeat[dask]"
        ) from error
    try:
        client = Client(address)
    except (OSError, ValueError) as error:
        raise AmbeatError(
            f"no Dask scheduler at {address} ({one_line(error)}); check the address"
        ) from error
    with client:
        if not client.nthreads():
            raise AmbeatError(f"{address} has no workers; start some with: dask worker {address}")
        # Each future is dropped once read, which frees its result on the cluster.
        futures: deque[Any] = deque(client.submit(task, item, pure=False) for item in items)
        try:
            while futures:
                yield futures.popleft().result()
        except (KilledWorker, CancelledError, ImportError, OSError) as error:
            raise AmbeatError(
                f"the cluster at {address} failed ({one_line(error)}); "
                "check that it is running, and has this version of ambeat"
            ) from error


def _with_warnings(
    work: Callable[[Item], Result], item: Item
) -> tuple[Result | AmbeatError, list[str]]:
    """Bring a worker's warnings home, where they are shown in order and on one line."""
    with warnings.catch_warnings(record=True) as caught:
        outcome = _attempt(work, item)
    return outcome, [str(warning.message) for warning in caught]


def _attempt(work: Callable[[Item], Result], item: Item) -> Result | AmbeatError:
    try:
        return work(item)
    except AmbeatError as error:
        return error
