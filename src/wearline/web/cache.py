"""Remembering what has been computed."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")
# Twenty people asking for twenty things must not need twenty times the memory.
_TURN = threading.RLock()


class Cache:
    """Keeps the last `size` values. One thread computes at a time; what is kept waits for none."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._entries: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        kept: list[T] = self._kept(key)
        if kept:
            return kept[0]
        with _TURN:
            if kept := self._kept(key):
                return kept[0]
            fresh = compute()
            with self._lock:
                self._entries[key] = fresh
                if len(self._entries) > self._size:
                    self._entries.popitem(last=False)
            return fresh

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()

    def _kept(self, key: Hashable) -> list[Any]:
        with self._lock:
            if key not in self._entries:
                return []
            self._entries.move_to_end(key)
            return [self._entries[key]]
