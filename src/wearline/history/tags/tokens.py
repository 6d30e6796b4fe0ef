"""Distinct texts as one long row of words, each with what it stands for."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from wearline.history.tags.language import Kind, Language, Term, language_of
from wearline.history.tags.spelling import terms_of
from wearline.stats.records import Ints

# What fails is said at the start. The rest of a long text is its story.
_LONGEST = 240
# L/H, g/box, o-ring, 12, and the signs that end a clause.
_WORD = (
    r"\b\p{L}(?:/\p{L}){1,2}s?\b|\b(?:[gclr]|air)/(?:box|out|hand|con)\b"
    r"|[\p{L}\d]+(?:-\p{L}+)*|[.,;:()\n&/+?!-]"
)
_SAMPLE = 2000


def plain(texts: pl.Series) -> pl.Series:
    """Without case, accents or apostrophes."""
    texts = texts.str.slice(0, _LONGEST).str.to_lowercase()
    if (texts.str.len_bytes() != texts.str.len_chars()).any():
        texts = texts.str.replace_many({"ß": "ss", "°": " ", "º": " ", "’": "'"})
        texts = texts.str.normalize("NFKD").str.replace_all(r"\p{M}", "")
    # A hyphen between two whole words is a dash, and a stray "re" belongs to its verb.
    texts = texts.str.replace_all(r"(\p{L}{5})-(\p{L}{5})", "$1 - $2").str.replace_all(
        r"\bre s", "res"
    )
    texts = texts.str.replace_all(r"\b([ldns])'(\p{L}{2})", "$1 $2")
    return texts.str.replace_all(
        r"(?:\bno ?)?#\s*(\d)|\b(?:no|nr|n)\.\s*(\d)|\bno(\d)", " pos ${1}${2}${3}"
    ).str.replace_all("'", "", literal=True)


def words_of(texts: pl.Series) -> pl.Series:
    return plain(texts).str.extract_all(_WORD)


@dataclass(frozen=True)
class Tokens:
    """Each has its `text` and its `word`, which is a place in `words` and in `terms`."""

    text: Ints
    word: Ints
    words: list[str]
    terms: list[Term]
    language: Language


def tokens_of(texts: pl.Series, orders: pl.Series, own: Mapping[str, Term]) -> Tokens | None:
    """Each text is that of so many `orders`. None if no list or term knows their words."""
    lists = words_of(texts)
    language = language_of(lists.gather_every(-(-len(lists) // _SAMPLE)).to_list())
    if language is None and not own:
        return None
    language = language or Language({})
    own = {word: term for word, term in own.items() if not _is_as_listed(word, term, language)}
    rows = lists.to_frame("word").with_row_index("text").explode("word").drop_nulls()
    counts = rows.select("word", count=orders.gather(rows["text"])).group_by("word").sum()
    counts = counts.sort("count", "word", descending=[True, False])
    words = counts["word"].to_list()
    word = rows["word"].cast(pl.Enum(words)).to_physical().to_numpy().astype(np.int64)
    text, places = rows["text"].to_numpy().astype(np.intp), {w: n for n, w in enumerate(words)}

    where = _finder(word, len(words))

    @cache
    def beside(wanted: str) -> set[str]:
        at = where(places[wanted])[:2000]
        at = at[(at > 0) & (at < len(word) - 1)]
        near = np.r_[word[at - 1][text[at - 1] == text[at]], word[at + 1][text[at + 1] == text[at]]]
        known = (language.terms.get(words[n], Term(Kind.PART)) for n in np.unique(near))
        pairs = zip(np.unique(near), known, strict=True)
        return {words[n] for n, term in pairs if term.kind <= Kind.VAGUE and words[n].isalpha()}

    terms = terms_of(dict(counts.iter_rows()), beside, language, own)
    return _with_phrases(Tokens(text, word, words, [terms[w] for w in words], language), own, where)


def _finder(word: Ints, size: int) -> Callable[[int], Ints]:
    """Gives the places at which a word stands."""
    order = np.argsort(word.astype(np.min_scalar_type(size)), kind="stable")
    edges = np.r_[0, np.cumsum(np.bincount(word, minlength=size))]
    return lambda wanted: order[edges[wanted] : edges[wanted + 1]]


def _is_as_listed(word: str, term: Term, language: Language) -> bool:
    """A saved term that was left as it stood keeps the finer kind that the lists give it."""
    listed = language.terms.get(word)
    if listed is None or listed.kind == term.kind:
        return False
    if listed.kind in (Kind.LOW, Kind.HIGH, Kind.NONE):
        return term.name in ("too low", "too high", "overheating", "no output")
    finer = {
        Kind.PART: (Kind.SUBSTANCE, Kind.GENERAL, Kind.VERB),
        Kind.PROBLEM: (Kind.VAGUE,),
        Kind.ACTION: (Kind.VERB, Kind.SOUGHT),
    }
    return listed.kind in finer.get(term.kind, ()) and term.name in (listed.name, word, "inspect")


def _with_phrases(tokens: Tokens, own: Mapping[str, Term], where: Callable[[int], Ints]) -> Tokens:
    """Words that mean something together become one, the longest phrases first."""
    language, words, terms = tokens.language, list(tokens.words), list(tokens.terms)
    phrases = {p: term for p, term in {**language.terms, **own}.items() if " " in p}
    # A phrase's last word may be a plural or a slip.
    forms: defaultdict[str, set[int]] = defaultdict(set)
    for place, (spelt, term) in enumerate(zip(words, terms, strict=True)):
        forms[spelt].add(place)
        if term.kind == Kind.PART:
            forms[term.name].add(place)
    word, text, used = tokens.word.copy(), tokens.text, np.zeros(len(tokens.word), np.int8)
    for phrase in sorted(phrases, key=lambda p: (p not in own, -p.count(" "))):
        parts = [list(forms.get(part, ())) for part in phrase.split()]
        if not all(parts):
            continue
        at = np.concatenate([where(n) for n in parts[0]])
        at = at[(at + len(parts) <= len(word)) & (used[at] == 0)]
        for step, following in enumerate(parts[1:], 1):
            at = at[
                np.isin(word[at + step], following)
                & (text[at + step] == text[at])
                & (used[at + step] == 0)
            ]
        word[at], used[at] = len(words), 1
        used[at[:, None] + np.arange(1, len(parts))] = 2
        words.append(phrase)
        terms.append(phrases[phrase])
    return Tokens(text[used < 2], word[used < 2], words, terms, language)
