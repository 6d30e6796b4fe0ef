"""Bytes to typed tables: encodings, dialects, workbooks, dates and numbers."""

# Whoever holds one of its doubts can then word it.
from wearline.reading import show  # noqa: F401
