"""Parts of a result that are made only when someone asks for them."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Generic, TypeVar

T = TypeVar("T")


class Later(Generic[T]):
    """A value that is made once, at its first use."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make: Callable[[], T] | None = make

    def get(self) -> T:
        if (make := self._make) is not None:
            self._value, self._make = make(), None
        return self._value


def now(value: T | Later[T]) -> T:
    return value.get() if isinstance(value, Later) else value


class LazyTuple(Generic[T]):
    """A dataclass's field, empty by default, that takes a tuple or one for `Later`."""

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, owner: object, _: type | None = None) -> tuple[T, ...]:
        return () if owner is None else now(vars(owner)[self._name])

    def __set__(self, owner: object, value: tuple[T, ...] | Later[tuple[T, ...]]) -> None:
        vars(owner)[self._name] = value


class LazyMapping(Mapping[str, T]):
    """Each value passes through `finish` when it is first read."""

    def __init__(
        self, values: Mapping[str, T | Later[T]], finish: Callable[[T], T] = lambda v: v
    ) -> None:
        def finished(name: str) -> T:
            return finish(now(values[name]))

        self._values = {name: Later(partial(finished, name)) for name in values}

    def __getitem__(self, name: str) -> T:
        return self._values[name].get()

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __or__(self, other: Mapping[str, T]) -> dict[str, T]:
        return {**self, **other}

    def __ror__(self, other: Mapping[str, T]) -> dict[str, T]:
        return {**other, **self}

    def copy(self) -> dict[str, T]:
        return dict(self)
