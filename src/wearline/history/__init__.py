"""Tables to a History: column roles, cleaning rules and observation windows."""

# Whoever holds one of its doubts can then word it.
from wearline.history import show  # noqa: F401
