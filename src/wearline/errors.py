"""The one exception that Wearline raises on purpose."""


class InputError(ValueError):
    """A file or setting cannot be used. The message names the cause and the way out."""
