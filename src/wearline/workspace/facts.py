"""What was done to a workspace."""

from dataclasses import dataclass

from wearline.base.facts import Fact


@dataclass(frozen=True)
class OrdersImported(Fact):
    number: int
    source: str
    new: int
    changed: int
    unchanged: int


@dataclass(frozen=True)
class StoredWithoutOrders(Fact):
    """An import of a register, or of settings alone."""

    number: int
    source: str


@dataclass(frozen=True)
class NothingAdded(Fact):
    unchanged: int


@dataclass(frozen=True)
class NoOrdersYet(Fact):
    pass


@dataclass(frozen=True)
class NoImportsYet(Fact):
    pass


@dataclass(frozen=True)
class ImportUndone(Fact):
    number: int
    source: str


@dataclass(frozen=True)
class WouldImport(Fact):
    source: str
    new: int
    changed: int
    unchanged: int


@dataclass(frozen=True)
class OrdersSettled(Fact):
    withdrawn: int
    kept: int


@dataclass(frozen=True)
class OrdersInDoubt(Fact):
    missing: int
    duplicates: int


@dataclass(frozen=True)
class WorkspaceRestored(Fact):
    source: str
    imports: int
    documents: int
    done: bool
