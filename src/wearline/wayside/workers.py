"""Running partitions on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from wearline.errors import InputError

Runner = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], list[Any]]
# Each running partition holds a few hundred megabytes.
_MOST_THREADS = 4


@contextmanager
def runner(scheduler: str | None, threads: int | None) -> Iterator[Runner]:
    """Gives a function that calls a task with each tuple of arguments, and returns the results in
    order.
    """
    if scheduler is None:
        with ThreadPoolExecutor(threads or min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
            yield lambda task, calls: list(pool.map(lambda call: task(*call), calls))
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install Wearline with its extra: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(scheduler, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: cannot reach {scheduler} ({error}). Start one with `dask scheduler`."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(
                f"--scheduler: {scheduler} has no worker. Start one with `dask worker {scheduler}`."
            ) from None
        try:
            yield lambda task, calls: client.gather(
                [client.submit(task, *call, pure=False, retries=1) for call in calls]
            )
        except FileNotFoundError as error:
            raise InputError(
                f"A worker cannot see {error.filename}. The readings and --scratch must be on "
                "storage that all workers share."
            ) from None
