"""Did the action work?"""

# Whoever holds its fact can then word it.
from wearline.analysis.actions import show  # noqa: F401
