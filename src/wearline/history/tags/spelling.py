"""What each of a log's words stands for: by the lists, or as a spelling of a commoner word."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice

from wearline.history.tags.language import Kind, Language, Term

# A slip is at most this common beside its word. A word this short is like too many others.
_RARE, _SHORTEST = 0.25, 5
# Slips are sought among this many of the commonest words.
_TARGETS = 1500
_NOUNS = (Kind.PART, Kind.SUBSTANCE, Kind.MEASURE, Kind.GENERAL)


def terms_of(
    counts: Mapping[str, int],
    beside: Callable[[str], set[str]],
    language: Language,
    own: Mapping[str, Term],
) -> dict[str, Term]:
    """`counts` has each word's orders, the commonest first. `beside` gives the words beside one.

    `own` are the user's terms, which their plurals and slips follow.
    """
    listed = {**language.terms, **own}
    words = [word for word in counts if word not in listed]
    terms = {word: listed[word] for word in counts if word in listed}
    terms |= {word: Term(Kind.NUMBER, word) for word in words if word.isdecimal()}
    terms |= {word: Term(Kind.BREAK) for word in words if not word[0].isalnum()}
    # Tags, sizes and stray letters.
    terms |= {
        w: Term(Kind.FILLER) for w in words if w not in terms and (len(w) < 2 or _has_digit(w))
    }
    words = [word for word in words if word not in terms]
    for word, stem in zip(words, language.stems(words), strict=True):
        if term := _listed_as(word, stem, listed, language):
            terms[word] = term
    unknown = [word for word in words if word not in terms]
    same = _plurals(unknown, language)
    unknown = [word for word in unknown if word not in same]
    # A slip may be one of "replaced", where the lists have only "replace".
    verbs = {w: term for w, term in listed.items() if term.kind in (Kind.ACTION, Kind.PROBLEM)}
    for ending in language.words("inflections"):
        listed = {w.removesuffix("e") + ending: term for w, term in verbs.items()} | listed
    for word, meant in _slips(unknown, counts, beside, listed, terms).items():
        verb = (terms.get(meant) or listed.get(meant, Term(Kind.PART))).kind not in _NOUNS
        if not (verb and word.endswith(language.words("things"))):
            same[word] = meant
    same |= _abbreviations([w for w in unknown if w not in same], counts, beside, terms)
    describing = language.words("describing")
    for word in unknown:
        kind = Kind.DESCRIBING if len(word) > 4 and word.endswith(describing) else Kind.PART
        # Most unlisted words this short are initials, as of a place or a kind of work.
        kind = Kind.SUBSTANCE if len(word) <= 3 else kind
        terms[word] = Term(kind, word) if language.lists else Term(Kind.STOP)
    for word in same:
        root = word
        for _ in range(3):
            root = same.get(root, root)
        terms[word] = terms.get(root) or listed.get(root) or Term(Kind.PART, root)
    return terms


def _has_digit(word: str) -> bool:
    return not word.isalpha() and any(map(str.isdigit, word))


def _singulars(word: str, language: Language) -> Iterator[str]:
    for ending in language.words("plurals"):
        if word.endswith(ending) and len(word) > len(ending) + 2:
            yield word[: -len(ending)] + _ENDINGS.get(ending, "")


_ENDINGS = {"ies": "y", "ves": "f", "oes": "ao", "ais": "al", "eis": "el", "ns": "m", "aux": "al"}


def _listed_as(word: str, stem: str, listed: Mapping[str, Term], language: Language) -> Term | None:
    for singular in _singulars(word, language):
        if singular in listed and listed[singular].kind in (*_NOUNS, Kind.POSITION):
            return listed[singular]
        if singular in listed and listed[singular].kind == Kind.VERB:
            return Term(Kind.PART, singular)
    if "-" in word:
        return listed.get(word.replace("-", "")) or listed.get(word.replace("-", " "))
    if stem in language.by_stem and not word.endswith(language.words("things")):
        return language.by_stem[stem]
    if language.lists.get("compounds"):
        for end in (word[n:] for n in range(2, len(word) - 3)):
            for form in (end, *_singulars(end, language)):
                if form in listed and listed[form].kind in (
                    Kind.PART,
                    Kind.PROBLEM,
                    Kind.VAGUE,
                    Kind.ACTION,
                ):
                    return listed[form]
    return None


def _plurals(words: Sequence[str], language: Language) -> dict[str, str]:
    known = set(words)
    forms = (
        (word, form)
        for word in words
        for form in (*_singulars(word, language), word.replace("-", ""))
    )
    return {word: form for word, form in forms if form in known and form != word}


def _slips(
    words: Sequence[str],
    counts: Mapping[str, int],
    beside: Callable[[str], set[str]],
    listed: Mapping[str, Term],
    terms: Mapping[str, Term],
) -> dict[str, str]:
    """One letter wrong, dropped, added or swapped; or two, in a long word."""
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    meant = (*_NOUNS, Kind.PROBLEM, Kind.VAGUE, Kind.ACTION)
    common = [w for w in islice(counts, _TARGETS) if w not in terms or terms[w].kind in meant]
    targets = [
        *common,
        *(w for w, term in listed.items() if term.kind in meant and w not in counts),
    ]
    by_letter: defaultdict[str, list[str]] = defaultdict(list)
    for target in (w for w in targets if len(w) >= _SHORTEST - 1 and w.isalpha()):
        for letter in set(target[:2]):
            by_letter[letter].append(target)
    found = {}
    for word in (w for w in words if len(w) >= 3):
        most = 1 + (len(word) > 9)
        near = process.extract(
            word, by_letter[word[0]], scorer=OSA.distance, score_cutoff=most, limit=4
        )
        for target, _, _ in near:
            seen, own = counts.get(target, 0), counts[word]
            swapped = len(word) > 3 and sorted(word) == sorted(target)
            rare = own <= max(_RARE * seen, 2 * (target in listed)) or (
                swapped and target in listed
            )
            if target == word or not rare:
                continue
            # Stack is no slip for stick. A short word must keep the same company too.
            if (
                (len(word) > _SHORTEST and word[0] == target[0])
                or swapped
                or (
                    seen >= (8 if word[0] == target[0] else 50) * own
                    and 2 * len(beside(word) - beside(target)) <= len(beside(word))
                )
            ):
                found[word] = target
                break
    return found


def _abbreviations(
    words: Sequence[str],
    counts: Mapping[str, int],
    beside: Callable[[str], set[str]],
    terms: Mapping[str, Term],
) -> dict[str, str]:
    """A word's beginning, or its consonants, used beside the same words as it."""
    common = [w for w in islice(counts, _TARGETS) if len(w) > 4 and counts[w] > 1 and w.isalpha()]
    common = [
        w for w in common if w not in terms or terms[w].kind in (*_NOUNS, Kind.PROBLEM, Kind.ACTION)
    ]
    shortened: dict[str, str] = {}
    for word in reversed(common):
        shortened |= {
            word[:n]: word for n in range(3, len(word) - 1) if n > 4 or word[n - 1] not in "aeiouy"
        }
        shortened[word[0] + re.sub(r"[aeiou]|(.)(?=\1)", "", word[1:])] = word
    found = {word: shortened[word] for word in words if word in shortened and len(word) > 2}
    return {
        short: whole
        for short, whole in found.items()
        if 2 * len(beside(short) & beside(whole))
        >= min(len(beside(short)), len(beside(whole)), 6)
        > 0
    }
