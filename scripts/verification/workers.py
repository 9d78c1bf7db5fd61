"""Running independent checks in worker processes, with progress on a terminal."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from typing import TypeVar

from rich.console import Console
from rich.progress import track

Job = TypeVar("Job")
Result = TypeVar("Result")


def run_all(check: Callable[[Job], Result], jobs: Sequence[Job], workers: int) -> Iterator[Result]:
    """Results in the order of `jobs`. One worker means this process."""
    console = Console(stderr=True)
    with ExitStack() as stack:
        results: Iterator[Result] = map(check, jobs)
        if workers > 1:
            executor = ProcessPoolExecutor(workers)
            stack.callback(executor.shutdown, cancel_futures=True)
            results = executor.map(check, jobs, chunksize=4)
        yield from track(results, "checking", len(jobs), console=console, disable=not console.is_terminal)
