"""The one exception that Wearline raises on purpose."""

from wearline.base.secrets import without_secrets


class InputError(ValueError):
    """A file or setting cannot be used. The message names the cause and the way out."""

    def __init__(self, *message: object) -> None:
        super().__init__(*(without_secrets(m) if isinstance(m, str) else m for m in message))
