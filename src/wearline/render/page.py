"""One offline HTML file. Charts are drawn in advance, so it reads and prints without scripts."""

import base64
import functools
import gzip
import hashlib
import html
import json
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
import polars as pl
from markupsafe import Markup, escape

from wearline.base.facts import Said, is_weighty
from wearline.base.questions import question_in
from wearline.render.cells import shown
from wearline.render.images import NARROW, WIDE, is_fixed, to_svg
from wearline.render.markup import row_cells, spark, table_rows
from wearline.render.sentences import footnoted, words_of
from wearline.result import Chart, DrillDown, Result

# A table opens with its first rows, and holds the rest up to this many.
_ROWS, MOST_ROWS = 12, 1000
_SCRIPTS = ("tables.js", "drill_down.js")


@functools.cache
def environment(*packages: str) -> jinja2.Environment:
    """The templates of these packages, with ours. Each gives `svg`, and may redefine `link` and
    `said`.
    """
    loaders = [jinja2.PackageLoader(name, "templates") for name in (*packages, "wearline.render")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.tests["caveat"] = is_weighty
    environment.tests["question"] = lambda warning: question_in(warning) is not None
    environment.globals.update(
        said=Said.with_flags,
        with_flags=True,
        footnoted=footnoted,
        words_of=words_of,
        link=lambda name: Markup(f'href="#assets" data-asset="{escape(name)}"'),
        is_fixed=is_fixed,
        narrow=NARROW,
        shown=shown,
        zip=zip,
        asset=lambda name: Markup(_asset(name)),
        most_rows=MOST_ROWS,
        first_rows=_ROWS,
        table_rows=table_rows,
        row_cells=row_cells,
        spark=spark,
        chart_role="img",
    )
    return environment


def _asset(name: str) -> str:
    return files("wearline.render").joinpath("templates", name).read_text(encoding="utf-8")


@functools.cache
def _without_flags() -> jinja2.Environment:
    plain: jinja2.Environment = environment.__wrapped__()
    plain.globals.update(said=lambda words: words.text, with_flags=False)
    return plain


def to_html(result: Result, annex: str | None = None, *, flags: bool = True) -> str:
    """`annex` names the file that has the result's annex. `flags` are for a command's user."""

    def svg(chart: Chart, width: int = WIDE) -> Markup:
        return Markup(to_svg(chart, width))

    digests = (hashlib.sha256(_asset(name).encode()).digest() for name in _SCRIPTS)
    hashes = " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
    with ThreadPoolExecutor(1) as pool:
        # The assets' pages are packed while the rest is written.
        drill_down = result._drill_down
        pages = pool.submit(lambda: _packed(drill_down(), result._unit)) if drill_down else None
        page = (environment() if flags else _without_flags()).get_template("page.html")
        return page.render(
            result=result, pages=pages, script_hashes=Markup(hashes), svg=svg, annex=annex
        )


def to_fragment(result: Result) -> str:
    """For a notebook: the page in a frame, which keeps its styles apart from the notebook's."""
    return (
        f'<iframe sandbox="allow-scripts" title="{html.escape(result.title)}" '
        'style="width:100%;height:640px;border:0" '
        f'srcdoc="{html.escape(to_html(result))}"></iframe>'
    )


def _packed(pages: DrillDown, unit: str) -> dict[str, str]:
    """The assets' pages, compressed. The browser unpacks them after the report is on screen."""
    facts, orders = shown(pages.facts, unit), shown(pages.orders, unit)
    data: dict[str, Any] = {
        "facts": [[column.header, column.cells] for column in facts],
        "orders": [[column.header, column.cells, column.numeric] for column in orders],
        "orderAsset": pages.orders.rows["index"].to_list(),
        "curves": pages.curves.with_columns(pl.col(pl.Float64).round_sig_figs(7)).to_dict(
            as_series=False
        ),
        "bursts": pages.bursts.rows(),
        "epoch": pages.epoch_ms,
        "unit": unit,
        "first": pages.first,
    }
    places = np.round(pages.shares * 65535).astype("<u2")
    blocks = {"data": json.dumps(data, separators=(",", ":")).encode(), "places": places.tobytes()}
    levels = {"data": 3, "places": 0}
    return {
        name: base64.b64encode(gzip.compress(block, levels[name], mtime=0)).decode()
        for name, block in blocks.items()
    }
