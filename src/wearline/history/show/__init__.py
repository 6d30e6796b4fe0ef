"""The doubts about a history, in words."""

from wearline.history.show import log, observation, register, settings  # noqa: F401
