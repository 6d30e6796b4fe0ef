"""What to check about an import, or about the history that the imports add up to."""

from datetime import date
from typing import Any

from wearline.base.facts import Doubt
from wearline.history.doubts import NoDatedOrders


class StoredNote(Doubt):
    """A doubt about a file, which the workspace keeps as it was worded at the import."""

    text: str

    @property
    def is_about_encoding(self) -> bool:
        # The stored format has only the words. Every release has put this flag in them.
        return "--encoding" in self.text


class NotImported(NoDatedOrders):
    weighty = True


class ImportedBefore(Doubt):
    source: str
    weighty = True


class MovedOrders(Doubt):
    orders: int
    weighty = True


class ReusedNumbers(Doubt):
    rows: int
    weighty = True


class NumbersNameRows(Doubt):
    """The order numbers of two exports name different jobs, so they were not relied on."""

    weighty = True


class OlderExport(Doubt):
    """It shows these `orders` as they were before, so they were left alone."""

    source: str
    orders: int
    weighty = True


class TakenAsNewer(Doubt):
    """It ends before a stored export, and yet changes these `orders`."""

    source: str
    orders: int
    weighty = True


class OrdersReverted(Doubt):
    source: str
    orders: int
    weighty = True


class TimesShifted(Doubt):
    source: str
    hours: float
    weighty = True


class OrdersMissing(Doubt):
    orders: int
    weighty = True


class PossibleDuplicates(Doubt):
    pairs: int
    weighty = True


class DaysUncovered(Doubt):
    stretches: tuple[tuple[date, date], ...]
    weighty = True


class Unsettled(Doubt):
    """Stored orders that are missing from a newer export, or are likely duplicates."""

    orders: int
    weighty = True


class StoredRules(Doubt):
    """The stored settings that leave rows out, each with its value."""

    rules: tuple[tuple[str, Any], ...]
    weighty = True


class MissingColumns(Doubt):
    """A new export lacks these `roles`, which the stored orders had in these `columns`."""

    source: str
    roles: tuple[str, ...]
    columns: tuple[str, ...]
    weighty = True


class LostZeros(Doubt):
    source: str
    assets: tuple[str, ...]
    weighty = True


class NewWorkTypes(Doubt):
    """They are not among those that are named as `failures`."""

    types: tuple[str, ...]
    failures: tuple[str, ...]
    weighty = True


class LaterRowsLeftOut(Doubt):
    rows: int
    weighty = True


class ExcludedByHand(Doubt):
    orders: int
    weighty = True


class LostExclusion(Doubt):
    """An order that was excluded by hand is no longer found."""

    asset: str
    day: str
    weighty = True
