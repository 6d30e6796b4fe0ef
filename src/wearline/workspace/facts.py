"""What was done to a workspace."""

from wearline.base.facts import Fact


class OrdersImported(Fact):
    number: int
    source: str
    new: int
    changed: int
    unchanged: int


class StoredWithoutOrders(Fact):
    """An import of a register, or of settings alone."""

    number: int
    source: str


class NothingAdded(Fact):
    unchanged: int


class NoOrdersYet(Fact):
    pass


class NoImportsYet(Fact):
    pass


class ImportUndone(Fact):
    number: int
    source: str


class WouldImport(Fact):
    source: str
    new: int
    changed: int
    unchanged: int


class OrdersSettled(Fact):
    withdrawn: int
    kept: int


class OrdersInDoubt(Fact):
    missing: int
    duplicates: int


class WorkspaceRestored(Fact):
    source: str
    imports: int
    documents: int
    done: bool
