"""What the orders' words say: the part, its problem, the action and the position."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import polars as pl

from wearline.base.progress import step
from wearline.base.words import listing, shorten
from wearline.errors import InputError
from wearline.history.model import FullHistory
from wearline.history.tags.grammar import TAGS, tagged
from wearline.history.tags.language import Kind, Term
from wearline.history.tags.tokens import tokens_of, words_of
from wearline.reading.sources import Source, read_table
from wearline.reading.table import Table, as_text, key, match_column

__all__ = ["TAGS", "Tagging", "tags_of"]

# Texts of which one is this common say nothing of what failed.
_ALL_ALIKE = 0.98
_KINDS = {
    "part": Kind.PART,
    "problem": Kind.PROBLEM,
    "action": Kind.ACTION,
    "position": Kind.POSITION,
    "ignore": Kind.FILLER,
}
_WORDS = ("part_words", "problem_words", "action_words")
TERMS: dict[str, Any] = {
    "term": pl.String,
    "type": pl.String,
    "name": pl.String,
    "orders": pl.Int64,
}
Obstacle = Literal["no text", "one text", "no lists"]


@dataclass(frozen=True)
class Tagging:
    """`tags` has a row for each distinct `text`, and none where there is an `obstacle`."""

    tags: pl.DataFrame
    terms: pl.DataFrame
    obstacle: Obstacle | None = None

    def of(self, texts: pl.Series, *names: str) -> pl.DataFrame:
        known = self.tags.select("text", *names)
        return (
            texts.to_frame("text")
            .join(known, on="text", how="left", maintain_order="left")
            .drop("text")
        )


def tags_of(history: FullHistory) -> Tagging:
    """Learnt from the whole log, so that a part has one name whichever rows are looked at."""
    memory = history.source.memory
    if "tags" not in memory:
        texts = history.events["text"] if history.source.texts is None else history.source.texts
        own = {} if history.settings.terms is None else _own_terms(history.settings.terms)
        memory["tags"] = tag(texts, own)
    found: Tagging = memory["tags"]
    return found


def tag(texts: pl.Series, own: Mapping[str, Term]) -> Tagging:
    step("Reading the texts")
    distinct = texts.drop_nulls().alias("text").value_counts(name="orders").sort("text")
    if distinct.is_empty():
        return _nothing("no text")
    # An order's number or date may be all that differs.
    sample = distinct.top_k(1000, by="orders")
    said = sample.group_by(pl.col("text").str.to_lowercase().str.replace_all(r"[\d\W]+", "")).agg(
        pl.sum("orders")
    )
    if said.select(pl.max("orders") >= _ALL_ALIKE * pl.sum("orders")).item():
        return _nothing("one text")
    tokens = tokens_of(distinct["text"], distinct["orders"], own)
    if tokens is None:
        return _nothing("no lists")
    tags, used = tagged(tokens, distinct.height)
    terms = (
        used.with_columns(orders=distinct["orders"].gather(used["text"]).cast(pl.Int64))
        .group_by("term", "type", "name")
        .agg(pl.sum("orders"))
        .sort("orders", "term", "type", "name", descending=[True, False, False, False])
        .unique("term", keep="first", maintain_order=True)
    )
    return Tagging(tags.with_columns(distinct["text"]), terms)


def _nothing(obstacle: Obstacle) -> Tagging:
    tags = pl.DataFrame(schema=dict.fromkeys(("text", *TAGS, *_WORDS), pl.String))
    return Tagging(tags, pl.DataFrame(schema=TERMS), obstacle)


def _own_terms(source: Source | Table) -> dict[str, Term]:
    table = read_table(source)
    words, kinds = (
        as_text(table.cells[table.column(name, "--terms")]) for name in ("term", "type")
    )
    named = match_column("name", table.cells.columns)
    names = as_text(table.cells[named]) if named else words
    terms = {}
    for index, (said, word, kind, name) in enumerate(
        zip(words_of(words), words, kinds, names, strict=True)
    ):
        if word is None or not len(said):
            continue
        if key(kind or "") not in _KINDS:
            raise InputError(
                f'--terms: {table.where(index)} gives "{shorten(word)}" the type "{kind or ""}". '
                f"The types are {listing(_KINDS)}."
            )
        terms[" ".join(said)] = Term(_KINDS[key(kind)], name or word.lower())
    return terms
