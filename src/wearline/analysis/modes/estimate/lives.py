"""Whether a part wears out, from the times between its renewals."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy import special

from wearline.analysis.modes.estimate.orders import MODE, enough_of
from wearline.history.model import FullHistory
from wearline.history.tags.language import languages
from wearline.stats.lives import Lives
from wearline.stats.rates import z_value
from wearline.stats.records import Floats, adjusted_p, without_float_warnings
from wearline.stats.weibull import fit_weibull

# Orders closer than this are one job, so a life is watched only from this age. Were they counted,
# repeat calls would pass for early failure; were they merely dropped, their lack would for wear.
_ONE_JOB = 36.0
_FEWEST, _FEWEST_FOR_RANDOM = 10, 20
# A shape nearer to 1 changes no policy. Bounds within the wider pair rule out both kinds.
_WEAR, _EARLY, _RANDOM = 1.3, 0.85, (0.6, 1.5)
# Words tell like parts apart if this share of the orders has them.
_TOLD = 0.6
_PLACES = (("index",), ("index", "position"), ("index", "item"), ("index", "item", "position"))


@without_float_warnings
def patterns(
    history: FullHistory, orders: pl.DataFrame, modes: pl.DataFrame, confidence: float, alpha: float
) -> pl.DataFrame:
    """A row for each of `modes`, with its `pattern` and shape, and the Weibull of its whole part.

    Each way of telling an asset's like parts apart is tried, and pays for the search.
    """
    judged = modes.with_row_index("row").filter(pl.col("failures") >= _FEWEST).drop_nulls("part")
    action = pl.col("action")
    renews = (pl.col("kind") == "failure") | (
        (action.is_null() | action.is_in(["replace", "overhaul", "install"]))
        & (pl.col("kind") == "preventive")
    )
    rows = (
        orders.lazy()
        .with_row_index("at")
        .filter("watched", pl.col("part").is_in(judged["part"].implode()), renews)
        .select("at", "index", pl.col("part").hash())
        .collect()
    )
    renewals = orders.select("index", "hour", "kind", "position", "item", *MODE)[
        enough_of(rows, "part")["at"]
    ]
    fits = [
        _fitted(_lives(history, rows, place), judged)
        for place in _PLACES
        if (rows := _told(renewals, place)).height
    ]
    best = (
        pl.concat([_fitted(None, judged.clear()), *fits])
        .with_columns(z=pl.col("shape") / pl.col("error"))
        .drop_nans("z")
    )
    # The plainest way stands, unless another shows wear that it hides.
    best = best.with_columns(ways=pl.len().over("row"), shows=pl.col("z") * (pl.col("z") > 2))
    best = best.sort("shows", descending=True, maintain_order=True).unique("row", keep="first")
    found = (
        modes.with_row_index("row")
        .select("row", "part", "returns")
        .join(best, on="row", how="left", maintain_order="left")
    )
    z, ways = (found[name].cast(pl.Float64).fill_null(np.nan).to_numpy() for name in ("z", "ways"))
    wears = adjusted_p(np.minimum(special.ndtr(-z) * ways, 1)) < alpha
    early = adjusted_p(special.ndtr(z)) < alpha
    beta, spread = pl.col("shape").exp(), (pl.col("error") * z_value(confidence)).exp()
    alike = pl.col("part").is_in(_several(renewals))
    level = (
        (beta / spread > _RANDOM[0])
        & (beta * spread < _RANDOM[1])
        & (pl.col("lives") >= _FEWEST_FOR_RANDOM)
    )
    return found.select(
        pattern=pl.when(pl.Series(wears), beta > _WEAR)
        .then(pl.lit("wear-out"))
        # Unlike assets give a falling hazard too, so the part must also come back on its own.
        .when(pl.Series(early), beta < _EARLY, "returns")
        .then(pl.lit("early"))
        .when(level, ~alike)
        .then(pl.lit("random"))
        .otherwise(pl.lit("cannot tell")),
        beta=beta,
        beta_lower=beta / spread,
        beta_upper=beta * spread,
        part_eta="part_eta",
        part_beta="part_beta",
    )


def _told(renewals: pl.DataFrame, place: Sequence[str]) -> pl.DataFrame:
    """The orders of those parts that these words do tell apart. A bare head names no item."""
    rows = renewals.with_columns(item=pl.when(pl.col("item") != pl.col("part")).then("item"))
    for name in place[1:]:
        word = pl.col(name)
        rows = rows.filter(
            word.is_not_null().mean().over("part") >= _TOLD,
            word.drop_nulls().n_unique().over("part") > 1,
        )
    return rows


def _lives(history: FullHistory, rows: pl.DataFrame, place: Sequence[str]) -> pl.DataFrame:
    """From each renewal to the next in its place.

    A gap in the log suspends them all, as does an order that does not say which it renewed.
    """
    hour, index = rows["hour"].to_numpy(), rows["index"].to_numpy()
    until = np.minimum(
        history.spells.column("lived_to")[index], history.spells.unbroken_until(index, hour)
    )
    vague = pl.any_horizontal(pl.col(name).is_null() for name in place)
    rows = rows.with_columns(until=until).sort("part", "index", "hour")
    blur = (
        pl.when(vague).then("hour").backward_fill().over("part", "index")
        if len(place) > 1
        else pl.lit(None)
    )
    rows = (
        rows.with_columns(until=pl.min_horizontal("until", blur))
        .filter(~vague)
        .sort("part", *place, "hour")
    )
    same = pl.all_horizontal(pl.col(name) == pl.col(name).shift(-1) for name in ("part", *place))
    following = pl.when(same).then(pl.col("hour").shift(-1))
    return rows.select(
        "part",
        life=pl.min_horizontal(following, "until") - pl.col("hour"),
        failed=((following <= pl.col("until")) & (pl.col("kind").shift(-1) == "failure")).fill_null(
            False
        ),
        problem=pl.col("problem").shift(-1),
    ).filter(pl.col("life") > _ONE_JOB)


def _fitted(lives: pl.DataFrame | None, modes: pl.DataFrame) -> pl.DataFrame:
    """A mode's own failures end its lives, and the part's other problems suspend them."""
    names = ("shape", "error", "lives", "part_eta", "part_beta")
    if lives is None or lives.is_empty():
        return pl.DataFrame(schema={"row": pl.UInt32, **dict.fromkeys(names, pl.Float64)})
    modes = modes.select("row", "part", own="problem").with_row_index("group")
    parts = modes.select("part").unique(maintain_order=True).with_row_index("group")
    own = lives.join(modes, on="part").with_columns(
        failed=pl.col("failed") & pl.col("problem").eq_missing(pl.col("own"))
    )
    theta, error, failures = _weibull(own, modes.height)
    whole = np.exp(_weibull(lives.join(parts, on="part"), parts.height)[0])[
        modes.join(parts, on="part", maintain_order="left")["group_right"].to_numpy()
    ]
    values = (np.where(failures >= _FEWEST, theta[:, 1], np.nan), error, failures, *whole.T)
    return pl.DataFrame({"row": modes["row"], **dict(zip(names, values, strict=True))})


def _weibull(rows: pl.DataFrame, size: int) -> tuple[Floats, Floats, Floats]:
    """For each group, (ln η, ln β), the standard error of ln β, and the failures."""
    group, life = rows["group"].to_numpy().astype(np.intp), rows["life"].to_numpy()
    lives = Lives.of(life, rows["failed"].to_numpy(), group, size, np.full(len(life), _ONE_JOB))
    if not len(life):
        return np.full((size, 2), np.nan), np.full(size, np.nan), np.zeros(size)
    fit = fit_weibull(lives)
    return (
        np.where(fit.verified[:, None], fit.theta, np.nan),
        np.sqrt(fit.covariance[:, 1, 1]),
        lives.failures,
    )


def _several(renewals: pl.DataFrame) -> list[str]:
    """Parts of which an asset has several, with no word to tell them apart."""
    told = set(_told(renewals, ("index", "position"))["part"].unique())
    named = renewals.group_by("part").agg(places=pl.col("position").drop_nulls().n_unique())
    usual = {word for language in languages() for word in language.words("several")}
    return [
        part
        for part, places in named.iter_rows()
        if part not in told and (places > 1 or part.lower().rpartition(" ")[2] in usual)
    ]
