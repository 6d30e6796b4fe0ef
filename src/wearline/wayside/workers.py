"""Running partitions on this machine's cores, or on a Dask cluster."""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from wearline.base.words import listing
from wearline.errors import InputError

Runner = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], list[Any]]
# Each running partition holds a few hundred megabytes.
_MOST_THREADS = 4
# Seconds in which a worker that is starting, or being restarted, will have joined.
_PATIENCE = 15


@contextmanager
def runner(scheduler: str | None, threads: int | None, scratch: Path) -> Iterator[Runner]:
    """Gives a function that calls a task with each tuple of arguments, and returns the results in
    order.
    """
    if scheduler is None:
        with ThreadPoolExecutor(threads or min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
            yield lambda task, calls: list(pool.map(lambda call: task(*call), calls))
        return
    try:
        from distributed import Client, KilledWorker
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
        _await_worker(client, scheduler, "has no worker")
        _check_cluster(client, scratch)

        def run(task: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
            futures = [client.submit(task, *call, pure=False, retries=1) for call in calls]
            while not (all(f.done() for f in futures) or any(f.status == "error" for f in futures)):
                _await_worker(client, scheduler, "has no worker left")
                time.sleep(0.1)
            return list(client.gather(futures))

        try:
            yield run
        except KilledWorker:
            raise InputError(
                "--scheduler: the workers keep dying, most likely for lack of memory. Give them "
                "more, or lower --partition."
            ) from None
        except FileNotFoundError as error:
            raise InputError(
                f"A worker cannot see {error.filename}. The readings and --scratch must be on "
                "storage that all workers share."
            ) from None


def _await_worker(client: Any, scheduler: str, fault: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
    except TimeoutError:
        raise InputError(
            f"--scheduler: {scheduler} {fault}. Start one with `dask worker {scheduler}`."
        ) from None


def _check_cluster(client: Any, scratch: Path) -> None:
    """Only functions of the standard library are sent, since ours may not be there to unpickle."""
    lacking = [
        f"the worker {name}" for name, spec in client.run(find_spec, "wearline").items() if not spec
    ]
    if not client.run_on_scheduler(find_spec, "wearline"):
        lacking.insert(0, "the scheduler")
    if lacking:
        raise InputError(
            f"--scheduler: Wearline is not installed for {listing(lacking, 3)}. Install the same "
            "version there."
        )
    usable = client.run(os.access, str(scratch), os.R_OK | os.W_OK)
    if blind := [name for name, reached in usable.items() if not reached]:
        raise InputError(
            f"The worker {listing(blind, 3)} cannot write to {scratch.parent}. Give --scratch a "
            "folder that all workers share, under the same path."
        )
