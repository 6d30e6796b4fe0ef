"""The closed lists of one language, and which language a log is written in."""

import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

import Stemmer

_FOLDER = Path(__file__).parent / "languages"
# A log is in a language if this share of its texts name a problem or an action in it, and this
# share of all its words are on its lists. A related language reaches about half of each.
_TEXTS, _WORDS = 0.2, 0.25


class Kind(IntEnum):
    """What a word does in a text. A `VERB` is an action or a part, by where it stands."""

    PART, SUBSTANCE, MEASURE, GENERAL, DESCRIBING = range(5)
    PROBLEM, VAGUE, ACTION, VERB, POSITION, LOW, HIGH = range(5, 12)
    NEGATOR, NONE, SOUGHT, NUMBER, FILLER, LINK, STOP, BREAK = range(12, 20)


class Term(NamedTuple):
    kind: Kind
    name: str = ""


_PLAIN = {
    "stops": Kind.STOP,
    "fillers": Kind.FILLER,
    "links": Kind.LINK,
    "parts": Kind.PART,
    "several": Kind.PART,
    "substances": Kind.SUBSTANCE,
    "fluids": Kind.SUBSTANCE,
    "measures": Kind.MEASURE,
    "general": Kind.GENERAL,
    "low": Kind.LOW,
    "high": Kind.HIGH,
    "sought": Kind.SOUGHT,
    "none": Kind.NONE,
    "negators": Kind.NEGATOR,
}
_NAMED = {
    "spellings": Kind.PART,
    "verbs": Kind.VERB,
    "positions": Kind.POSITION,
    "actions": Kind.ACTION,
    "vague": Kind.VAGUE,
    "problems": Kind.PROBLEM,
}


@dataclass(frozen=True)
class Language:
    """`lists` is the language's file. With none, only the user's own terms are known."""

    lists: Mapping[str, Any]

    def words(self, name: str) -> tuple[str, ...]:
        return _split(self.lists.get(name, ""))

    @property
    def head_first(self) -> bool:
        return self.lists.get("head") == "first"

    def stems(self, words: Sequence[str]) -> list[str]:
        if "stemmer" not in self.lists:
            return list(words)
        return list(Stemmer.Stemmer(self.lists["stemmer"], 0).stemWords(words))

    @cached_property
    def terms(self) -> dict[str, Term]:
        terms = {
            word: Term(kind, word) for name, kind in _PLAIN.items() for word in self.words(name)
        }
        for table, kind in _NAMED.items():
            for name, listed in self.lists.get(table, {}).items():
                terms |= dict.fromkeys(_split(listed), Term(kind, name))
        return terms

    @cached_property
    def by_stem(self) -> dict[str, Term]:
        inflected = (Kind.PROBLEM, Kind.VAGUE, Kind.ACTION)
        # A short stem, as of "us" or "cut", would catch other words.
        words = [w for w, term in self.terms.items() if term.kind in inflected and w.isalpha()]
        # A stemmer does not always give a verb and its participles one stem.
        endings = (*self.words("inflections"), "")
        stems = self.stems([word + ending for ending in endings for word in words])
        pairs = zip(stems, words * len(endings), strict=True)
        return {stem: self.terms[word] for stem, word in pairs if len(stem) > 3}

    @cached_property
    def functions(self) -> dict[str, str]:
        """The problem that each verb's stem names, once it is negated."""
        listed = self.lists.get("functions", {}).items()
        return {stem: name for name, verbs in listed for stem in self.stems(_split(verbs))}


def _split(listed: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, listed.split(","))))


@cache
def languages() -> tuple[Language, ...]:
    files = sorted(_FOLDER.glob("*.toml"))
    return tuple(Language(tomllib.loads(file.read_text("utf-8"))) for file in files)


def is_listed(part: str) -> bool:
    """Whether any word of a part's name is on the lists, rather than learnt from one log."""
    return any(word in each.terms for each in languages() for word in part.split())


def language_of(texts: Sequence[Sequence[str]]) -> Language | None:
    """From a sample of texts, each as its words."""
    tally = Counter(word for text in texts for word in text if word.isalpha())
    words, telling = list(tally), (Kind.PROBLEM, Kind.VAGUE, Kind.ACTION, Kind.NEGATOR)
    scores = []
    for language in languages():
        stems = zip(words, language.stems(words), strict=True)
        known = {
            w: term
            for w, stem in stems
            if (term := language.terms.get(w) or language.by_stem.get(stem))
        }
        said = {word for word, term in known.items() if term.kind in telling}
        share = sum(not said.isdisjoint(text) for text in texts) / max(len(texts), 1)
        listed = sum(tally[w] for w in known if len(w) > 2) / max(
            sum(n for w, n in tally.items() if len(w) > 2), 1
        )
        scores.append((share + listed) * (share >= _TEXTS and listed >= _WORDS))
    return languages()[scores.index(max(scores))] if max(scores) else None
