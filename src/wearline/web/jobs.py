"""An import that runs on while its page shows how far it has come."""

import logging
import threading
from collections.abc import Callable

from wearline.base.progress import LOGGER
from wearline.errors import InputError
from wearline.result import Result

OWN_FAULT = "Wearline met a fault of its own, which the server's log describes."


class Job(logging.Handler):
    def __init__(self, work: Callable[[], Result], back: str) -> None:
        super().__init__()
        self.back = back
        self.steps: list[str] = []
        self.result: Result | None = None
        self.error: str | None = None
        self._thread = threading.Thread(target=self._run, args=(work,))
        self._thread.start()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread.ident:
            self.steps.append(record.getMessage())

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def _run(self, work: Callable[[], Result]) -> None:
        LOGGER.setLevel(logging.INFO)
        LOGGER.addHandler(self)
        try:
            self.result = work()
        except InputError as error:
            self.error = str(error)
        except BaseException:
            self.error = OWN_FAULT
            raise
        finally:
            LOGGER.removeHandler(self)
