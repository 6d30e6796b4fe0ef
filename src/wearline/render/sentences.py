"""Findings as a person reads them in a list."""

from collections import Counter
from collections.abc import Sequence

from wearline.base.facts import Notice, Said
from wearline.result import Finding

_MARKS = "*†‡§"


def footnoted(findings: Sequence[Finding]) -> tuple[list[Said], list[str]]:
    """Each finding's words; and as footnotes, the assumptions that several of them share."""
    uses = Counter(finding._assumes for finding in findings if finding._assumes)
    marks = dict(zip((text for text, n in uses.items() if n > 1), _MARKS, strict=False))
    words = []
    for finding in findings:
        text = finding._sentence or finding.text
        text += marks.get(finding._assumes) or f" {finding._assumes}".rstrip()
        words.append(Said(text, finding._remedies))
    return words, [f"{mark} {text}" for text, mark in marks.items()]


def words_of(warning: str) -> Said:
    return warning.said if isinstance(warning, Notice) else Said(warning)
