"""Is it getting better or worse?"""

import numpy as np
import polars as pl

from wearline.analysis import trend_charts, trend_findings
from wearline.analysis.answer import answer
from wearline.analysis.changes import special_causes
from wearline.analysis.common import frame, keyed
from wearline.analysis.show import ASSET, FAILURES, heading
from wearline.analysis.trend_table import Trends, fit_trends
from wearline.base.progress import step
from wearline.base.settings import Alpha, By, Confidence, checked
from wearline.base.words import number
from wearline.history.groups import Strata, columns_of, natural_groups, strata
from wearline.history.model import FullHistory, History, opened
from wearline.result import Column, Result, View
from wearline.stats.power_law import common_beta_p
from wearline.stats.rates import count_bounds, count_p, shrink
from wearline.stats.records import adjusted_p, total, without_float_warnings

_URGENCY = [
    "worsening",
    "possibly worsening",
    "no trend",
    "possibly improving",
    "improving",
    "too few",
]
VERDICT = Column("verdict", "Trend", "verdict")
MTBF = Column("mtbf", "Average MTBF", "duration")
IMTBF = Column("imtbf", "MTBF now", "duration", bounds=True)
CHANGES = (
    Column("kind", "Change"),
    Column("start", "From", "moment"),
    Column("end", "To", "moment"),
    FAILURES,
    Column("rate_ratio", "Times the rate around it", "number"),
    Column("p", "p", "p"),
)
STATISTICS = (
    Column("beta", "β", "number", bounds=True),
    Column("cvm_p", "Fit p", "p"),
    Column("mil189_p", "MIL-189 p", "p"),
    Column("laplace", "Laplace", "number"),
    Column("phi", "Clustering φ", "number"),
    Column("trend_p", "Adjusted p", "p"),
    Column("status", "Status"),
)


@checked
def trend(
    history: History, *, by: By = (), confidence: Confidence = 0.90, alpha: Alpha = 0.05
) -> Result:
    """The power law (Crow-AMSAA) for each asset, or each group, with a verdict on its trend."""
    history = opened(history)
    history.require_failures()
    step("Fitting trends")
    assets = fit_trends(history, strata(history, "asset"), confidence, alpha)
    fleet = fit_trends(history, strata(history), confidence, alpha, assets.clustering).table
    fleet = fleet.drop("^rate_ratio.*$")
    changes = special_causes(history, assets, alpha)
    findings = trend_findings.for_fleet(history, fleet)
    if columns_of(history, by) in ([], ["asset"]):
        compared, label = assets, ASSET
        table = _asset_table(history, assets, confidence, alpha)
        findings += trend_findings.for_assets(history, table, changes["changes"], alpha)
        charts = [
            trend_charts.cumulative(history, assets.fits, by_urgency(table), changes["changes"])
        ]
    else:
        groups = strata(history, by)
        compared, label = (
            fit_trends(history, groups, confidence, alpha, assets.clustering),
            Column("group", heading(groups.title)),
        )
        table = keyed(
            groups.keys,
            compared.table.hstack(
                _against_quote(history, groups, compared, confidence, alpha)
            ).insert_column(0, groups.labels),
        )
        findings += trend_findings.for_groups(history, table, groups.title, alpha)
        charts = [trend_charts.group_rates(history, table, groups.title, confidence)]
    findings += trend_findings.against_quotes(history, table, label.name)
    fitted = table.drop_nulls("beta")
    comparison = pl.DataFrame(
        {
            "fitted": fitted.height,
            "share_beta_above_1": [(fitted["beta"] > 1).mean()],
            "share_upper_above_1": [(fitted["beta_upper"] > 1).mean()],
            "common_beta_p": [
                without_float_warnings(common_beta_p)(compared.fits, compared.clustering.fleet)
            ],
        }
    )
    tables = {"trend": table, "fleet": fleet, **changes, "comparison": comparison}
    tables["changes"] = tables["changes"].drop("_from", "_to")
    return answer(
        history,
        "Trend",
        tables,
        findings,
        _views(history, tables, label, confidence),
        [*charts, trend_charts.fleet_rate(history)],
        _warnings(history, assets),
    )


@without_float_warnings
def _asset_table(
    history: FullHistory, assets: Trends, confidence: float, alpha: float
) -> pl.DataFrame:
    peers = strata(history, natural_groups(history)[:2])
    failures, exposure = history.spells.by_age.counts.astype(float), history.spells.by_age.exposure
    shrunk = shrink(failures, exposure, peers.group, peers.size, assets.clustering.fleet).rate
    shrunk = np.where(exposure > 0, shrunk, np.nan)
    rank = np.argsort(np.lexsort((-failures, -np.nan_to_num(shrunk)))) + 1
    quotes = _against_quote(history, strata(history, "asset"), assets, confidence, alpha)
    return pl.concat(
        [
            history.assets.select("asset"),
            assets.table.drop("assets"),
            frame(shrunk_rate=shrunk, rank=rank),
            quotes,
        ],
        how="horizontal",
    )


@without_float_warnings
def _against_quote(
    history: FullHistory, groups: Strata, trends: Trends, confidence: float, alpha: float
) -> pl.DataFrame:
    """The maker's MTBF over the observed one, for the assets that have a quote."""
    quoted = history.assets["quoted_mtbf"].to_numpy()[groups.asset]
    has, records = np.isfinite(quoted), groups.records
    promised = total(groups.group[has], (records.exposure / quoted)[has], groups.size)
    seen = total(groups.group[has], records.counts[has], groups.size)
    phi = trends.table["phi"].to_numpy()
    fewest, most = count_bounds(seen, confidence, phi)
    p = adjusted_p(np.where(promised > 0, count_p(seen, promised, phi), np.nan))
    return frame(
        quoted_mtbf=total(groups.group[has], records.exposure[has], groups.size) / promised,
        quoted_ratio=seen / promised,
        quoted_ratio_lower=fewest / promised,
        quoted_ratio_upper=most / promised,
        below_quote=(p < alpha) & (seen > promised),
    )


def by_urgency(table: pl.DataFrame) -> pl.DataFrame:
    order = pl.col("verdict").cast(pl.Enum(_URGENCY))
    return table.sort(order, -pl.col("failures"), maintain_order=True)


def readable(table: pl.DataFrame) -> pl.DataFrame:
    """With too few failures, or a window in doubt, a present MTBF would only mislead."""
    return table.with_columns(
        pl.when((pl.col("verdict") != "too few") & ~pl.col("window_in_doubt")).then(
            pl.col("^imtbf.*$")
        )
    )


def _views(
    history: FullHistory, tables: dict[str, pl.DataFrame], label: Column, confidence: float
) -> list[View]:
    table = by_urgency(readable(tables["trend"]))
    sizes = () if label is ASSET else (Column("assets", "Assets", "count"),)
    note = (
        f"MTBF is the mean time between one asset's failures. Brackets hold {confidence:.0%} "
        "bounds."
    )
    return [
        View(
            f"Trend by {label.label.lower()}",
            table,
            (label, *sizes, FAILURES, MTBF, IMTBF, VERDICT),
            note=note,
        ),
        View(
            "Bursts, lulls and steps",
            tables["changes"].sort("p"),
            (ASSET, *CHANGES),
            detail=True,
        ),
        View(
            "Statistics",
            table,
            (label, *STATISTICS),
            detail=True,
            note=(
                "β over 1 means a rising rate. A small fit p means that the power law does not "
                "describe the record."
            ),
        ),
    ]


def _warnings(history: FullHistory, assets: Trends) -> list[str]:
    warnings = []
    undated = history.assets["installed"].null_count()
    if history.clock.epoch is not None and undated:
        whose = "" if undated == history.assets.height else f" for {undated:,} of the assets"
        warnings.append(
            f"With no install date{whose}, age counts from the start of observation, so β "
            "describes this period rather than wear."
        )
    if assets.clustering.fleet > 1.5:
        advice = " --merge-within makes one event of repeat calls." if history.clock.epoch else ""
        warnings.append(
            f"Failures come in clusters (φ = {number(assets.clustering.fleet, 2)}). The verdicts "
            "allow for that. The bounds on β and MTBF do not, and should be about "
            f"{number(assets.clustering.fleet**0.5, 2)} times as wide.{advice}"
        )
    return warnings
