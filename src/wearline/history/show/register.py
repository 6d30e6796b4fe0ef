"""Doubts about the register, and how it fits the log."""

from wearline.base.facts import Said, sentence
from wearline.base.words import count, listing, quoted
from wearline.history import doubts
from wearline.result import Remedy


@sentence.register
def _(doubt: doubts.SitesIgnored) -> Said:
    named = {"col": {"site": doubt.column}}
    return Said(
        f'One asset name occurs under several values of "{doubt.column}". The register has no '
        "such column, so each name counts as one asset. If they are different assets, add the "
        "column to the register.",
        [Remedy("Once it is there", named)],
        f'one name is one asset, whatever its "{doubt.column}"',
    )


@sentence.register
def _(doubt: doubts.NoEndRow) -> str:
    return f"No time is counted for {count(doubt.assets, 'asset')} of the register with no end row."


@sentence.register
def _(doubt: doubts.NotInRegister) -> str:
    return (
        f"The register lacks {count(doubt.assets, 'asset')} of the log: "
        f"{listing(doubt.some, len(doubt.some), doubt.assets)}. They are kept, in the group "
        "(unknown)."
    )


@sentence.register
def _(doubt: doubts.RegisterSpelling) -> str:
    return (
        "The register differs from the log in case or leading zeros for "
        f'{count(doubt.assets, "asset")}: "{doubt.written}" was taken as "{doubt.taken_as}".'
    )


@sentence.register
def _(doubt: doubts.NamelessRegisterRows) -> str:
    return f"{doubt.table}: skipped {count(doubt.rows, 'row')} with no asset."


@sentence.register
def _(doubt: doubts.RegisteredTwice) -> str:
    return f"{doubt.table} lists {quoted(doubt.assets, 5)} more than once. The later row was used."


@sentence.register
def _(doubt: doubts.QuoteWithoutUnit) -> str:
    return (
        f'Column "{doubt.column}" names no unit and was read as hours. If that is wrong, put the '
        f'unit in its header: "{doubt.column} (days)".'
    )


@sentence.register
def _(doubt: doubts.ApproximateInstallDates) -> str:
    return (
        f"The install date of {count(doubt.assets, 'asset')} is approximate, from their "
        f"{doubt.attribute}."
    )


@sentence.register
def _(doubt: doubts.OutOfUse) -> Said:
    return Said(
        f"The register marks {count(doubt.assets, 'asset')} as out of use, with no retirement "
        "date, so their whole time counts as working. Add the dates.",
        [Remedy("To keep only those in use", {"where": {doubt.column: "VALUE"}}, example=True)],
        "assets marked as out of use worked throughout",
    )
