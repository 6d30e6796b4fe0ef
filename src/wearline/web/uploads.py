"""Files sent by a browser. It knows each batch by a token, and never by a path."""

import re
import secrets
import shutil
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path

from starlette.datastructures import UploadFile

from wearline.base import limits
from wearline.base.words import listing
from wearline.errors import InputError

# Older uploads make way once this many of the largest would be on disk.
_KEPT, _MOST_BATCHES = 8, 200


class Uploads:
    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="wearline-", ignore_cleanup_errors=True)
        self._batches: dict[str, tuple[list[Path], int]] = {}
        self._lock = threading.Lock()

    def close(self) -> None:
        self._folder.cleanup()

    def keep(self, sent: Sequence[object]) -> str | None:
        """The token of these files; None if none was chosen."""
        token, paths = secrets.token_hex(12), []
        for number, file in enumerate(f for f in sent if isinstance(f, UploadFile) and f.filename):
            name = re.sub(r"[^\w .,()+&=-]", "_", re.split(r"[/\\]", file.filename or "")[-1])
            paths.append(
                Path(self._folder.name, token, str(number), name[-60:].strip(". ") or "upload")
            )
            paths[-1].parent.mkdir(parents=True)
            with paths[-1].open("wb") as copy:
                shutil.copyfileobj(file.file, copy)
        if not paths:
            return None
        with self._lock:
            self._batches[token] = (paths, sum(path.stat().st_size for path in paths))
            room = _KEPT * limits.UPLOAD.most * 1e6
            while (
                len(self._batches) > _MOST_BATCHES
                or sum(n for _, n in self._batches.values()) > room
            ):
                oldest = next(iter(self._batches))
                del self._batches[oldest]
                shutil.rmtree(Path(self._folder.name, oldest), ignore_errors=True)
        return token

    def files(self, token: str) -> list[Path]:
        batch = self._batches.get(token)
        if batch is None:
            raise InputError("That upload is not here, or no longer. Choose the file again.")
        return batch[0]

    def label(self, token: str) -> str:
        return listing((path.name for path in self._batches.get(token, ([], 0))[0]), 3)

    def without_paths(self, text: str) -> str:
        return re.sub(re.escape(self._folder.name) + r"[/\\]\w+[/\\]\d+[/\\]", "", text)
