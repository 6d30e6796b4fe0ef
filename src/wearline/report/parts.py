"""Results cut down and joined, to make sections of them."""

from collections.abc import Sequence
from dataclasses import replace

from wearline.base.facts import Fact
from wearline.result import Result


def joined(title: str, parts: Sequence[Result], suffixes: Sequence[str]) -> Result:
    """Several results as one section, with each one's tables named by its suffix."""
    return replace(
        parts[0],
        title=title,
        tables={
            name + suffix: table
            for part, suffix in zip(parts, suffixes, strict=True)
            for name, table in part.tables.items()
        },
        findings=tuple(dict.fromkeys(f for part in parts for f in part.findings)),
        charts=tuple(chart for part in parts for chart in part.charts),
        warnings=tuple(warning for part in parts for warning in part.warnings),
        _views=tuple(view for part in parts for view in part._views),
    )


def below(result: Result) -> Result:
    """The same result with its tables one click below."""
    return replace(result, _views=tuple(replace(view, detail=True) for view in result._views))


def only(
    result: Result,
    *,
    facts: Sequence[type[Fact]] | None = None,
    charts: Sequence[str] | None = None,
    tables: Sequence[str] | None = None,
) -> Result:
    """The result with only these kinds of fact, charts and tables. None keeps all."""
    return replace(
        result,
        findings=tuple(f for f in result.findings if facts is None or type(f._fact) in facts),
        charts=tuple(c for c in result.charts if charts is None or c._key in charts),
        tables={name: result.tables[name] for name in tables or result.tables},
    )


def facts_in(result: Result) -> list[Fact]:
    return [finding._fact for finding in result.findings if isinstance(finding._fact, Fact)]
