"""The gaps between a history's events, which several analyses fit, and the doubts about them."""

from wearline.analysis.gaps import show
from wearline.analysis.gaps.estimate import Sample, lives_of, stretches
from wearline.analysis.gaps.facts import NotLives, resemblance

# Whoever takes the gaps needs `show` loaded, to word their doubts.
__all__ = ["NotLives", "Sample", "lives_of", "resemblance", "show", "stretches"]
