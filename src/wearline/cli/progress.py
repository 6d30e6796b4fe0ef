"""Progress on standard error."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console

from wearline.base.progress import LOGGER
from wearline.reading.sources import files_of
from wearline.reading.sql import is_url
from wearline.render import terminal

_LARGE_BYTES = 5_000_000


def is_large(files: list[str]) -> bool:
    named = [file for file in files if not is_url(file) and len(file) < 255]
    paths = [path for file in named for path in files_of(file) or [Path(file)]]
    return sum(path.stat().st_size for path in paths if path.is_file()) > _LARGE_BYTES


@contextmanager
def progress(files: list[str]) -> Iterator[None]:
    """A spinner on a terminal; elsewhere a line a step, but only for a large input."""
    console, large = Console(stderr=True), is_large(files)
    status = console.status("Working")

    class Steps(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            text = terminal.plain(record.getMessage() + "…")
            if console.is_terminal:
                status.update(text)
            elif large:
                console.print(text, soft_wrap=True)

    handler = Steps()
    LOGGER.addHandler(handler)
    LOGGER.setLevel(logging.INFO)
    if console.is_terminal:
        status.start()
    try:
        yield
    finally:
        status.stop()
        LOGGER.removeHandler(handler)
