"""A stored history: exports as they came, with the settings, notes, cases and interviews."""

# Whoever holds one of its doubts can then word it.
from wearline.workspace import show  # noqa: F401
