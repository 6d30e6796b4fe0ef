"""What was guessed or passed over on the way from bytes to a table."""

from dataclasses import dataclass

from wearline.base.facts import Doubt


@dataclass(frozen=True)
class GuessedEncoding(Doubt):
    file: str
    encoding: str


@dataclass(frozen=True)
class DamagedCharacters(Doubt):
    file: str


@dataclass(frozen=True)
class SkippedFiles(Doubt):
    """Files of a folder that hold no table."""

    folder: str
    files: tuple[str, ...]


@dataclass(frozen=True)
class SkippedMember(Doubt):
    """A file of an archive that holds no table."""

    member: str


@dataclass(frozen=True)
class SkippedSheets(Doubt):
    """Each of the `sheets` is a title, and why it was not read."""

    file: str
    sheets: tuple[tuple[str, str], ...]
