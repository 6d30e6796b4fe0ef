"""The rules that choose part of a history: `--where`, and the limits on groups."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from wearline.base.facts import notices
from wearline.base.settings import names
from wearline.base.words import quoted
from wearline.errors import InputError
from wearline.history.cleaning import IS_FAILURE, Funnel
from wearline.history.doubts import QuietAssetsLeftOut
from wearline.history.groups import UNKNOWN, asset_keys, event_keys, find, numbered
from wearline.history.kinds import commonest, matches
from wearline.history.model import FullHistory
from wearline.history.windows import aged
from wearline.stats.records import largest


def with_assets(history: FullHistory, keep: pl.Series) -> FullHistory:
    """The history of some of the assets."""
    place = keep.cast(pl.Int64).cum_sum() - 1
    events = history.events.filter(keep.gather(history.events["index"]))
    attributes = history.register
    return replace(
        history,
        assets=history.assets.filter(keep),
        events=events.with_columns(index=place.gather(events["index"]).cast(pl.UInt32)),
        register=attributes.filter(keep) if attributes.width else attributes,
    )


def sampled(history: FullHistory, most: int) -> FullHistory:
    """Assets drawn at random up to about `most` events, for an overview that must be quick."""
    if history.events.height <= most:
        return history
    sizes = np.bincount(history.events["index"].to_numpy(), minlength=history.assets.height)
    order = np.random.default_rng(0).permutation(len(sizes))
    keep = np.zeros(len(sizes), bool)
    keep[order] = np.cumsum(sizes[order]) - sizes[order] < most
    return with_assets(history, pl.Series(keep))


def narrowed(
    history: FullHistory,
    where: Mapping[str, Sequence[str]] = {},
    start: float | None = None,
    stop: float | None = None,
) -> FullHistory:
    """Some of a history, on the same clock, without reading its log again. It may have no event."""
    for column, wanted in where.items():
        _, values, of_assets = find(history, column, "--where")
        keep = values.fill_null(UNKNOWN).is_in(wanted)
        history = (
            with_assets(history, keep)
            if of_assets
            else replace(history, events=history.events.filter(keep))
        )
    if history.epoch is None or (start is None and stop is None):
        return history
    low, high = -np.inf if start is None else start, np.inf if stop is None else stop
    events = history.events.filter(pl.col("hour").is_between(low, high, "left"))
    last = events.filter("watched").group_by("index").agg(pl.max("hour"))
    left = pl.col("closes") <= high
    assets = history.assets.with_columns(
        pl.col("opens", "closes", "sure_from", "sure_to", "lived_to").clip(low, high),
        pl.col("silent", "gone") & left,
        last_record=largest(
            last["index"].to_numpy(), last["hour"].to_numpy(), history.assets.height
        ),
    )
    assets, events = aged(assets, events, history.scale, history.epoch)
    return replace(history, assets=assets, events=events, carried=pl.DataFrame())


def _narrow(
    history: FullHistory, funnel: Funnel, step: str, keep: pl.Series, of_assets: bool
) -> FullHistory:
    """Dropping events leaves their assets observed; dropping assets takes their time too."""
    funnel.orders = history.events
    funnel.drop(step, ~(keep.gather(history.events["index"]) if of_assets else keep))
    return with_assets(history, keep) if of_assets else replace(history, events=funnel.orders)


def apply_where(history: FullHistory, funnel: Funnel) -> FullHistory:
    for column, wanted in history.settings.where.items():
        name, values, of_assets = find(history, column, "--where")
        keep = matches(values, [wanted, *names(wanted)] if isinstance(wanted, str) else wanted)
        if not keep.any():
            raise InputError(
                f"--where: nothing has {name} = {quoted(names(wanted))}. "
                f"Its values are {quoted(commonest(values))}."
            )
        history = _narrow(history, funnel, f"--where {name}", keep, of_assets)
    return history


def apply_group_limits(history: FullHistory, funnel: Funnel) -> FullHistory:
    settings = history.settings
    by = settings.group or "asset"
    for option in ("min_assets", "min_failures", "top"):
        limit = getattr(settings, option)
        if limit is None:
            continue
        if option == "min_assets" and not settings.group:
            raise InputError(
                "--min-assets counts the assets of a group. Add --by COLUMN or --group COLUMN."
            )
        fixed = asset_keys(history, by, "--group")
        levels, group = numbered(event_keys(history, by) if fixed is None else fixed)
        index = history.events["index"].to_numpy()
        failed = history.events.select(IS_FAILURE).to_series().to_numpy()
        failures = np.bincount(
            (group if fixed is None else group[index])[failed], minlength=levels.height
        )
        if option == "min_assets":
            members = group if fixed is not None else np.unique(np.c_[group, index], axis=0)[:, 0]
            kept = np.bincount(members, minlength=levels.height) >= limit
        elif option == "min_failures":
            kept = failures >= limit
        else:
            kept = np.argsort(np.argsort(-failures, kind="stable")) < limit
        step = f"--{option.replace('_', '-')} {limit}"
        if not kept.any():
            raise InputError(f"No group passes {step}. Lower it.")
        before = history.assets.height
        history = _narrow(history, funnel, step, pl.Series(kept[group]), fixed is not None)
        if option != "min_assets" and history.assets.height < before:
            doubt = QuietAssetsLeftOut(option, limit, before - history.assets.height)
            history = replace(history, warnings=notices((*history.warnings, doubt)))
    return history
