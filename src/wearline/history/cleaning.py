"""The cleaning rules, and the funnel that accounts for every row they remove."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.resources import files

import polars as pl

from wearline.base.settings import duration, names
from wearline.base.words import quoted
from wearline.errors import InputError
from wearline.history.moments import hours_between
from wearline.history.settings import ReadSettings

KEYWORDS: dict[str, list[str]] = tomllib.loads(
    files(__package__).joinpath("keywords.toml").read_text(encoding="utf-8")
)
IS_FAILURE = pl.col("kind") == "failure"


@dataclass
class Funnel:
    """`orders` is what is left. Each order's `line` is its place among all the rows read."""

    orders: pl.DataFrame
    steps: list[tuple[str, int]] = field(default_factory=list)
    removed: list[pl.DataFrame] = field(default_factory=list)

    def drop(self, step: str, rows: pl.Expr | pl.Series, reason: pl.Expr | None = None) -> None:
        mask = self.orders.select(rows).to_series().fill_null(False)
        before = self.steps.pop()[1] if self.steps and self.steps[-1][0] == step else 0
        self.steps.append((step, before + int(mask.sum())))
        if mask.any():
            why = pl.lit(step) if reason is None else reason
            self.removed.append(self.orders.select("line", "file", "row", reason=why).filter(mask))
            self.orders = self.orders.filter(~mask)

    def set_aside(self) -> pl.DataFrame:
        none = self.orders.clear().select("line", "file", "row", reason=pl.lit(""))
        return pl.concat([none, *self.removed]).sort("line").drop("line")

    def table(self) -> pl.DataFrame:
        total = self.orders.height + sum(rows for _, rows in self.steps)
        steps = pl.DataFrame(self.steps, schema={"step": pl.String, "rows": pl.Int64}, orient="row")
        return steps.with_columns(left=total - pl.col("rows").cum_sum())

    def require_rows(self, name: str) -> None:
        if self.orders.is_empty():
            tally = "; ".join(f"{step}: {rows:,}" for step, rows in self.steps if rows)
            raise InputError(
                f"No row of {name} is left to analyse ({tally}). "
                "Check the filters, or name the right columns with --col ROLE=COLUMN."
            )


def drop_repeats(funnel: Funnel, same: Sequence[str]) -> None:
    """Of numbered rows that agree in these fields, the later one counts."""
    earlier = ~pl.struct(same).is_last_distinct()
    funnel.drop("order repeated in a later row", earlier & pl.col("id").is_not_null())


def fold_children(funnel: Funnel) -> None:
    """A task or child order on its parent's asset is the same event, and adds its cost."""
    orders = funnel.orders
    if orders["parent"].null_count() == orders.height:
        return
    parents = orders.drop_nulls("id").select(
        "site", "asset", parent="id", into="line", above="kind"
    )
    pairs = (
        orders.drop_nulls("parent")
        .join(parents, on=["site", "asset", "parent"], nulls_equal=True)
        .filter((pl.col("line") != pl.col("into")) & ~(IS_FAILURE & (pl.col("above") != "failure")))
        .select("line", "into")
    )
    for _ in range(6):  # Each pass doubles the depth of grandchildren reached.
        above = pairs.select(into="line", higher="into")
        pairs = pairs.join(above, on="into", how="left").select(
            "line", into=pl.coalesce("higher", "into")
        )
    pairs = pairs.filter(~pl.col("into").is_in(pairs["line"].implode()))
    absorb(funnel, pairs, "task or child of another order", ["cost"])


def absorb(funnel: Funnel, pairs: pl.DataFrame, step: str, summed: Sequence[str]) -> None:
    """Remove each `line`, adding its amounts to the order that it goes `into`."""
    totals = (
        funnel.orders.join(pairs, on="line")
        .group_by(line="into")
        .agg(
            pl.when(pl.col(n).count() > 0).then(pl.col(n).sum()).alias(f"more_{n}") for n in summed
        )
    )
    funnel.drop(step, pl.col("line").is_in(pairs["line"].implode()))
    funnel.orders = (
        funnel.orders.join(totals, on="line", how="left", maintain_order="left")
        .with_columns(pl.coalesce(pl.col(n) + pl.col(f"more_{n}"), n, f"more_{n}") for n in summed)
        .drop(f"more_{n}" for n in summed)
    )


def drop_blips(funnel: Funnel, settings: ReadSettings) -> None:
    if settings.min_outage is None:
        return
    if funnel.orders["downtime"].null_count() == funnel.orders.height:
        raise InputError(
            "--min-outage needs durations. Name --col end=COLUMN or --col downtime=COLUMN."
        )
    shortest = duration(settings.min_outage, "min_outage") - 1e-9
    funnel.drop("outage shorter than --min-outage", IS_FAILURE & (pl.col("downtime") < shortest))


def merge_repeat_calls(funnel: Funnel, settings: ReadSettings) -> None:
    """A failure that follows the start or end of the one before so closely is the same event."""
    if settings.merge_within is None:
        return
    reach = duration(settings.merge_within, "merge_within", zero=True) + 1e-9
    first = pl.col("asset") != pl.col("asset").shift()
    calls = (
        funnel.orders.filter(IS_FAILURE)
        .sort("asset", "time", "line")
        .with_columns(start=hours_between(pl.col("time").min(), pl.col("time")))
        .with_columns(stop=pl.col("start") + pl.col("downtime").fill_null(0))
        .with_columns(before=pl.col("stop").cum_max().shift().over("asset"))
        .with_columns(fresh=(first | (pl.col("start") - pl.col("before") > reach)).fill_null(True))
        .with_columns(
            into=pl.when("fresh").then("line").forward_fill(),
            # Overlapping outages count once.
            down=pl.when(pl.col("downtime").is_not_null()).then(
                (pl.col("stop") - pl.max_horizontal("start", "before")).clip(0)
            ),
        )
    )
    merged = calls.group_by(line="into").agg(
        pl.col("end").max(), downtime=pl.when(pl.col("down").count() > 0).then(pl.col("down").sum())
    )
    absorb(
        funnel,
        calls.filter(~pl.col("fresh")).select("line", "into"),
        "repeat call, merged",
        ["cost", "delay"],
    )
    funnel.orders = funnel.orders.update(merged, on="line")


def keyword_match(name: str, settings: ReadSettings) -> pl.Expr:
    """The orders whose text or cause holds a whole word of a keyword class."""
    classes = {**KEYWORDS, **{k: names(v) for k, v in settings.keywords.items()}}
    if not classes.get(name):
        raise InputError(
            f'--exclude: there is no keyword class "{name}". The classes are {quoted(classes)}; '
            f'define another with --keywords "{name}=WORD,WORD".'
        )
    phrases = (r"[\W_]+".join(map(re.escape, re.findall(r"\w+", p))) for p in classes[name])
    pattern = rf"(?i)\b({'|'.join(filter(None, phrases))})\b"
    return pl.any_horizontal(pl.col("text", "cause").str.contains(pattern)).fill_null(False)


def drop_keyword_classes(funnel: Funnel, settings: ReadSettings) -> None:
    for name in names(settings.exclude):
        if all(funnel.orders[c].null_count() == funnel.orders.height for c in ("text", "cause")):
            raise InputError("--exclude needs free text. Name its column with --col text=COLUMN.")
        funnel.drop(f"keyword class {name}", IS_FAILURE & keyword_match(name, settings))
