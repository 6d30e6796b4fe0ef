"""One spelling for each code, however it was typed."""

from collections import defaultdict

import polars as pl

from wearline.reading.table import distinct_values
from wearline.recognition.meanings import folded, unaccented

# A column with more values than this holds texts or numbers, not codes.
_MOST_CODES = 5_000


def in_usual_spelling(column: pl.Series) -> pl.Series:
    """Values that differ only in case, spacing or missing accents become the commonest of them."""
    if column.dtype != pl.String or column.head(4 * _MOST_CODES).n_unique() > _MOST_CODES:
        return column
    alike = [group for group in _alike(distinct_values(column).to_list()) if len(group) > 1]
    if not alike:
        return column
    sizes = dict(column.alias("code").value_counts().rows())
    usual = (max(sorted(group), key=sizes.__getitem__) for group in alike)
    changes = {odd: kept for group, kept in zip(alike, usual, strict=True) for odd in group}
    return column.replace(changes)


def _alike(values: list[str]) -> list[list[str]]:
    by_letters: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for value in values:
        plain = folded(value)
        by_letters[unaccented(plain)][plain].append(value)
    groups: list[list[str]] = []
    for bare, spellings in by_letters.items():
        # Two sets of accents on the same letters are two words, as in Vietnamese.
        one_word = len(spellings.keys() - {bare}) < 2
        together = [value for group in spellings.values() for value in group]
        groups += [together] if one_word else spellings.values()
    return groups
