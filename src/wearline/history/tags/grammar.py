"""From a text's words to its part, problem, action and position, for all texts at once."""

import numpy as np
import polars as pl

from wearline.history.tags.language import Kind, Language
from wearline.history.tags.tokens import Tokens

TAGS = ("part", "item", "problem", "action", "position")
_NOUNS = (Kind.PART, Kind.SUBSTANCE, Kind.MEASURE, Kind.GENERAL, Kind.DESCRIBING)
_PASSED_OVER = (Kind.FILLER, Kind.NUMBER, Kind.POSITION)
_TYPES = {
    **dict.fromkeys((Kind.PART, Kind.SUBSTANCE, Kind.GENERAL), "part"),
    **dict.fromkeys((Kind.PROBLEM, Kind.VAGUE), "problem"),
    Kind.ACTION: "action",
    Kind.POSITION: "position",
}


def tagged(tokens: Tokens, size: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row for each of `size` texts, with the words behind its tags; and all the words used."""
    language, terms = tokens.language, tokens.terms
    stems = language.stems(tokens.words)
    vocabulary = pl.DataFrame(
        {
            "word": tokens.words,
            "kind": pl.Series([int(term.kind) for term in terms], dtype=pl.Int8),
            "name": [term.name for term in terms],
            "fails": pl.Series([language.functions.get(stem) for stem in stems], dtype=pl.String),
            "listed": [term.name in language.terms for term in terms],
            "numbering": [word in ("pos", *language.words("numbering")) for word in tokens.words],
        }
    )
    rows = vocabulary[tokens.word].with_columns(text=tokens.text)
    positions = _positions(rows)
    # In "hose LH engine" the position opens another phrase, which says where the hose is.
    parts = _is(Kind.POSITION) & _beside(_is(Kind.PART) & pl.col("listed"), -1)
    rows = rows.with_columns(
        kind=pl.when(parts & pl.lit(not language.head_first)).then(int(Kind.STOP)).otherwise("kind")
    )
    rows = rows.filter(~_is(*_PASSED_OVER), ~(pl.col("numbering") & _beside(_is(Kind.NUMBER), 1)))
    rows = _in_context(rows, language)
    found = pl.DataFrame({"text": np.arange(size)})
    problems = rows.filter(_is(Kind.PROBLEM, Kind.VAGUE)).sort("text", "kind", maintain_order=True)
    problems = _first(problems).select("text", "clause", problem="name", problem_words="word")
    actions = _first(
        rows.filter(_is(Kind.ACTION)).sort("text", pl.col("name") == "inspect", maintain_order=True)
    )
    for tags in (
        _parts(rows, problems, language),
        problems.drop("clause"),
        actions.select("text", action="name", action_words="word"),
        _first(positions).select("text", "position"),
    ):
        found = found.join(tags, on="text", how="left", maintain_order="left")
    used = pl.concat(
        r.select("text", "word", "kind", "name")
        for r in (rows, positions.filter(_is(Kind.POSITION)))
    )
    kinds = {int(kind): name for kind, name in _TYPES.items()}
    used = used.with_columns(type=pl.col("kind").replace_strict(kinds, default=None))
    return found.drop("text"), used.drop_nulls("type").select("text", "type", "name", term="word")


def _is(*kinds: Kind) -> pl.Expr:
    return pl.col("kind").is_in([int(kind) for kind in kinds])


def _beside(value: pl.Expr, steps: int, otherwise: object = False) -> pl.Expr:
    """That of the word so many steps on, within the same text."""
    same = pl.col("text").shift(-steps) == pl.col("text")
    return pl.when(same).then(value.shift(-steps)).otherwise(pl.lit(otherwise))


def _first(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.filter(pl.col("text").ne_missing(pl.col("text").shift()))


def _positions(rows: pl.DataFrame) -> pl.DataFrame:
    """The words that give a place, each with its text's whole `position`."""
    # "Pump 2" numbers a part, but in "replace 2 hoses" the number counts them.
    after_part = _beside(_is(Kind.PART) & pl.col("listed"), -1) & ~_beside(
        _is(*_NOUNS, Kind.FILLER), 1
    )
    numbered = (
        _is(Kind.NUMBER)
        & (pl.col("word").str.len_bytes() < 3)
        & (_beside(pl.col("numbering"), -1) | after_part)
    )
    name = (
        pl.when(_is(Kind.NUMBER))
        .then("no. " + pl.col("word").str.strip_chars_start("0"))
        .otherwise("name")
    )
    places = rows.filter(_is(Kind.POSITION) | numbered).with_columns(name=name)
    several = pl.col("text").is_duplicated()
    side = pl.col("name").str.contains("^(left|right)")
    whole = (
        places.filter(several)
        .unique(["text", "name"])
        .sort("text", ~side, "name")
        .group_by("text")
        .agg(position=pl.col("name").str.join(" "))
    )
    joined = places.join(whole, on="text", how="left", maintain_order="left")
    return joined.with_columns(position=pl.coalesce("position", "name"))


def _in_context(rows: pl.DataFrame, language: Language) -> pl.DataFrame:
    """Settle the words whose meaning hangs on their neighbours, as in "no leak"."""
    opens = pl.col("text").ne_missing(pl.col("text").shift()) | _is(Kind.BREAK).shift(
        fill_value=False
    )
    negator, none, noun = _is(Kind.NEGATOR), _is(Kind.NONE), _is(*_NOUNS)
    able = pl.col("fails").is_not_null()
    # German puts "nicht" after the verb, and English may put "to" between them.
    negated = able & (
        _beside(negator, -1)
        | (_beside(none, -1) & ~pl.col("listed") & pl.lit(language.head_first))
        | (_beside(negator, -2) & _beside(_is(Kind.STOP), -1))
        | (_beside(negator, 1) & pl.lit(bool(language.lists.get("compounds"))))
    )
    denying = _is(Kind.NEGATOR, Kind.NONE, Kind.SOUGHT)
    problem = _is(Kind.PROBLEM, Kind.VAGUE)
    # "No oil leak" and "no sign of a leak" deny it. "No drive, belt broken" does not.
    between = _is(Kind.SUBSTANCE, Kind.LINK, Kind.STOP, Kind.DESCRIBING) | pl.col("word").is_in(
        ["sign", "signs", "visible", "evidence"]
    )
    rows = rows.with_columns(
        negated=negated,
        denied=problem
        & (
            _beside(denying, -1)
            | (_beside(denying, -2) & _beside(between, -1))
            | (_beside(denying, -3) & _beside(between, -2) & _beside(between | problem, -1))
        ),
    )
    denies = pl.any_horizontal(_beside(pl.col("denied"), steps) for steps in (1, 2, 3))
    denies |= _beside(pl.col("negated"), 1)
    lacks = none & ~denies & _beside(noun, 1)
    # "High pressure hose" is a part, and "high oil pressure" a problem.
    names_a_part = _beside(_is(Kind.PART), 1) | (
        _beside(noun, 1) & _beside(_is(Kind.PART), 2) & ~_beside(_is(Kind.MEASURE), 3)
    )
    names_a_part &= ~_beside(_is(Kind.MEASURE), 2) & pl.lit(not language.head_first)
    level = _is(Kind.LOW, Kind.HIGH) & ~names_a_part & ~_beside(problem, 1)
    hot = pl.any_horizontal(
        _beside(pl.col("word").str.starts_with("temp"), steps) for steps in (-1, 1, 2)
    )
    acts = _is(Kind.VERB) & opens & _beside(noun, 1) & ~_beside(problem, 2)
    thing = (_is(Kind.DESCRIBING) & pl.col("word").str.ends_with("ing")) | (
        pl.col("word") == "alarm"
    )
    cases: list[tuple[pl.Expr, Kind, pl.Expr]] = [
        (pl.col("negated"), Kind.PROBLEM, pl.col("fails")),
        (pl.col("denied"), Kind.STOP, pl.col("name")),
        (
            lacks & (pl.col("word") == "lost") & ~_beside(_is(Kind.MEASURE), 1),
            Kind.VAGUE,
            pl.lit("missing"),
        ),
        (lacks, Kind.VAGUE, pl.lit("no output")),
        (level & _is(Kind.HIGH) & hot, Kind.PROBLEM, pl.lit("overheating")),
        (level & _is(Kind.HIGH), Kind.PROBLEM, pl.lit("too high")),
        (level, Kind.PROBLEM, pl.lit("too low")),
        (_is(Kind.LOW, Kind.HIGH), Kind.DESCRIBING, pl.col("word")),
        (acts, Kind.ACTION, pl.col("name")),
        (
            opens & able & _is(Kind.PART) & ~pl.col("listed") & _beside(noun | _is(Kind.STOP), 1),
            Kind.STOP,
            pl.col("word"),
        ),
        # What then has a problem of its own is a thing: "flooring cracked", "alarm not working".
        (thing & (_beside(problem, 1) | _beside(pl.col("negated"), 2)), Kind.PART, pl.col("word")),
        (_is(Kind.VERB), Kind.PART, pl.col("word")),
        (_is(Kind.SOUGHT) & pl.col("word").str.contains(" "), Kind.ACTION, pl.lit("inspect")),
        (_beside(negator, -1) & _is(Kind.DESCRIBING), Kind.VAGUE, pl.lit("not working")),
    ]
    case = pl.coalesce(
        pl.when(test).then(pl.lit(n, pl.UInt8)) for n, (test, _, _) in enumerate(cases)
    )
    rows = rows.with_columns(case=case, clause=opens.cum_sum())
    with_negator = pl.when(_beside(negator, -1)).then(pl.col("word").shift() + " " + pl.col("word"))
    return rows.with_columns(
        word=pl.coalesce(pl.when("negated").then(with_negator), "word"),
        kind=pl.col("case").replace_strict(
            {n: int(kind) for n, (_, kind, _) in enumerate(cases)},
            default=pl.col("kind"),
            return_dtype=pl.Int8,
        ),
        name=pl.coalesce(
            *(pl.when(pl.col("case") == n).then(name) for n, (_, _, name) in enumerate(cases)),
            "name",
        ),
    )


def _parts(rows: pl.DataFrame, problems: pl.DataFrame, language: Language) -> pl.DataFrame:
    """The head of the first phrase that names a thing, by choice in the problem's own clause."""
    inside = _is(*_NOUNS) | (_is(Kind.LINK) & _beside(_is(*_NOUNS), -1) & _beside(_is(*_NOUNS), 1))
    rows = rows.with_columns(inside=inside).with_columns(
        run=(~_beside(pl.col("inside"), -1)).cum_sum()
    )
    rows = (
        rows.filter("inside")
        .select("text", "clause", "run", "kind", "name", "word", "listed")
        .with_row_index("at")
    )
    step = -1 if language.head_first else 1
    # "System" says nothing alone, so it keeps the word that says which.
    neighbour = pl.when(pl.col("run").shift(step) == pl.col("run"))
    linked = neighbour.then(_is(Kind.LINK).shift(step)).fill_null(False)
    which = (
        pl.when(linked)
        .then(pl.concat_str(pl.col("name").shift(-1), pl.col("name").shift(-2), separator=" "))
        .otherwise(neighbour.then(pl.col("name").shift(step)))
    )
    pair = (pl.col("name"), which) if language.head_first else (which, pl.col("name"))
    rows = rows.with_columns(
        part=pl.when(_is(Kind.GENERAL)).then(pl.concat_str(*pair, separator=" ")).otherwise("name")
    )
    # A listed phrase, such as "wear plate", has its head too.
    head = pl.col("part").str.extract(r"^(\S+)" if language.head_first else r"(\S+)$")
    rows = rows.with_columns(
        part=pl.when(_is(Kind.PART), pl.col("word").str.starts_with(pl.col("name")), "listed")
        .then(head)
        .otherwise("part"),
        is_head=pl.col("run").ne_missing(pl.col("run").shift(-step)),
    )
    heads = rows.filter(_is(Kind.PART, Kind.GENERAL, Kind.SUBSTANCE)).drop_nulls("part")
    heads = heads.join(problems.select("text", "problem", own="clause"), on="text", how="left")
    elsewhere = (pl.col("clause") != pl.col("own")).fill_null(False)
    # "Change engine oil" is about the oil, and "engine oil leak" about the engine.
    serviced = (
        pl.col("name").is_in(language.words("fluids"))
        & pl.col("is_head")
        & pl.col("problem").is_null()
    )
    weak = _is(Kind.SUBSTANCE) & ~serviced
    # A word that the log has only once may be a name or a remark.
    stray = ~(pl.col("listed") | (pl.len().over("name") > 1)).any().over("run")
    heads = _first(
        heads.sort("text", weak, stray, elsewhere, "run", pl.col("at").cast(pl.Int64) * -step)
    )
    phrase = rows.join(heads.select("run", head="at"), on="run", maintain_order="left")
    phrase = phrase.filter((pl.col("head").cast(pl.Int64) - pl.col("at")) * step >= 0)
    items = phrase.group_by("run").agg(item=pl.col("name").str.join(" "))
    return heads.join(items, on="run").select("text", "part", "item", part_words="word")
