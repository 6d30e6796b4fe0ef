"""Findings and warnings by their kind, so that no test need read a sentence to find one."""


def found(result, key):
    return [finding for finding in result.findings if finding.key == key]


def doubts(result, kind):
    """The doubts of one class among the warnings of a result or a history."""
    every = (getattr(warning, "doubt", None) for warning in result.warnings)
    return [doubt for doubt in every if isinstance(doubt, kind)]


def keys(result):
    return [finding.key for finding in result.findings]
