"""What was guessed or passed over on the way from bytes to a table."""

from wearline.base.facts import Doubt


class GuessedEncoding(Doubt):
    file: str
    encoding: str


class DamagedCharacters(Doubt):
    file: str


class SkippedFiles(Doubt):
    """Files of a folder that hold no table."""

    folder: str
    files: tuple[str, ...]


class SkippedMember(Doubt):
    """A file of an archive that holds no table."""

    member: str


class SkippedSheets(Doubt):
    """Each of the `sheets` is a title, and why it was not read."""

    file: str
    sheets: tuple[tuple[str, str], ...]


class SideBySide(Doubt):
    """So many `tables` with the same headers stood beside one another."""

    file: str
    tables: int
