"""Which orders are failures, which are preventive, and which were never carried out."""

from collections.abc import Sequence

import polars as pl

from wearline._settings import names
from wearline._words import count, listing, quoted, shorten
from wearline.errors import InputError
from wearline.history.settings import ReadSettings
from wearline.history.vocabulary import VALUES, where_value
from wearline.reading.table import key, words
from wearline.result import Caveat

KIND = pl.Enum(["failure", "preventive", "other"])


def matches(column: pl.Series, patterns: Sequence[str]) -> pl.Series:
    """Whole values in any case; `E*` is a prefix."""
    wanted = [pattern.casefold() for pattern in patterns]
    prefixes = tuple(pattern[:-1] for pattern in wanted if pattern.endswith("*"))
    return where_value(
        column, lambda v: v.casefold() in wanted or v.casefold().startswith(prefixes)
    )


def has_word(column: pl.Series, group: str, more: Sequence[str] = ()) -> pl.Series:
    """Statuses share a cell, so any one word decides."""
    known = VALUES[group] | {key(word) for word in more}
    return where_value(
        column,
        lambda v: (
            key(v) in known
            or (known & (set(words(v)) - {"can"}) and not VALUES["negation"] & set(words(v)))
        ),
    )


def _plain_meaning(value: str) -> str | None:
    own = set(words(value))
    meanings = [
        kind
        for kind in ("failure", "preventive")
        if key(value) in VALUES[f"{kind}_codes"] or own & VALUES[kind]
    ]
    mixed = own & VALUES["negation"] or (meanings and own & VALUES[f"not_plainly_{meanings[0]}"])
    return meanings[0] if len(meanings) == 1 and not mixed else None


def classify(orders: pl.DataFrame, settings: ReadSettings) -> tuple[pl.Series, pl.Series]:
    """Each order's kind, and whether it is a failure only for want of knowing better."""
    codes = orders["work_type"]
    failure, preventive = names(settings.failure), names(settings.preventive)
    marks = pl.DataFrame(
        {
            "named_failure": matches(codes, failure),
            "named_preventive": matches(codes, preventive),
            "failure": where_value(codes, lambda value: _plain_meaning(value) == "failure"),
            "preventive": where_value(codes, lambda value: _plain_meaning(value) == "preventive"),
            "flag": orders["breakdown"],
        }
    )
    _check_named(codes, marks, failure, preventive)
    rules = [("named_failure", "failure"), ("named_preventive", "preventive")]
    if failure:
        rules += [("preventive", "preventive")]
    else:
        rules += [("failure", "failure"), ("preventive", "preventive"), ("flag", "failure")]
    unflagged = pl.when(pl.col("flag").is_not_null() | bool(failure)).then(pl.lit("other", KIND))
    known = marks.select(
        pl.coalesce(*(pl.when(mark).then(pl.lit(kind, KIND)) for mark, kind in rules), unflagged)
    ).to_series()
    return known.fill_null("failure").alias("kind"), known.is_null().alias("assumed")


def _check_named(
    codes: pl.Series, marks: pl.DataFrame, failure: list[str], preventive: list[str]
) -> None:
    for option, patterns in (("failure", failure), ("preventive", preventive)):
        if patterns and codes.null_count() == len(codes):
            raise InputError(
                f"--{option} needs a column of work types, and none was recognised. "
                "Name it with --col kind=COLUMN."
            )
    if failure and not marks["named_failure"].any():
        raise InputError(
            f"--failure: no order has the work type {quoted(failure)}. "
            f"The work types are {quoted(commonest(codes), 20)}."
        )
    both = codes.filter(marks["named_failure"] & marks["named_preventive"])
    if len(both):
        raise InputError(f'"{both[0]}" matches both --failure and --preventive. Choose one.')


def commonest(column: pl.Series) -> list[str]:
    tally = column.drop_nulls().alias("value").value_counts()
    return tally.sort("count", "value", descending=[True, False])["value"].to_list()


def kind_warnings(events: pl.DataFrame, settings: ReadSettings, has_kind: bool) -> list[str]:
    warnings: list[str] = []
    codes = events["work_type"]
    for option in ("failure", "preventive"):
        unused = [p for p in names(getattr(settings, option)) if not matches(codes, [p]).any()]
        if unused:
            warnings.append(f"--{option}: no order in use has the work type {quoted(unused)}.")
    assumed = codes.filter(events["assumed"]).fill_null("(blank)")
    if len(assumed) and not has_kind:
        warnings.append(
            Caveat(
                "No column says what kind of work each row is, so every row counts as a failure. "
                "If some are not, name the column and its failures: --col kind=COLUMN --failure "
                '"A,B".'
            )
        )
    elif len(assumed):
        shown = commonest(assumed)
        tallies = [f'"{shorten(code)}" ({(assumed == code).sum():,})' for code in shown[:10]]
        warnings.append(
            Caveat(
                f"Work types that Wearline does not know were counted as failures, in "
                f"{count(len(assumed), 'order')}: {listing(tallies, 10, len(shown))}. "
                "Say which are which with --failure and --preventive."
            )
        )
    return warnings
