"""An output file is written whole or not at all."""

import os
from pathlib import Path

from wearline.errors import InputError


def write_whole(path: Path, data: bytes) -> None:
    draft = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        try:
            draft.write_bytes(data)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except FileNotFoundError:
        raise InputError(
            f"{path} cannot be written: the folder {path.parent} does not exist."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. If it is open in another program, close "
            "it."
        ) from None
