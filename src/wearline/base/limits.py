"""Limits on input, far above what users bring. An environment variable raises each."""

import os
from dataclasses import dataclass

from wearline.errors import InputError


@dataclass(frozen=True)
class Limit:
    variable: str
    default: int
    unit: str

    @property
    def most(self) -> int:
        stated = os.environ.get(self.variable, "").strip()
        if not stated:
            return self.default
        if not stated.isdecimal() or not int(stated):
            raise InputError(f'{self.variable} must be a whole number above zero, not "{stated}".')
        return int(stated)

    def refusal(self, subject: str, advice: str = "") -> InputError:
        return InputError(
            f"{subject} more than {self.most:,} {self.unit}, which is the limit. "
            f"{advice + ' ' if advice else ''}To allow more, set the environment variable "
            f"{self.variable} higher."
        )

    def check(self, amount: float, subject: str, advice: str = "") -> None:
        if amount > self.most:
            raise self.refusal(subject, advice)


FILE = Limit("WEARLINE_MAX_FILE_MB", 1_000, "MB")
UNPACKED = Limit("WEARLINE_MAX_UNPACKED_MB", 1_000, "MB")
UPLOAD = Limit("WEARLINE_MAX_UPLOAD_MB", 250, "MB")
ROWS = Limit("WEARLINE_MAX_ROWS", 10_000_000, "rows")
COLUMNS = Limit("WEARLINE_MAX_COLUMNS", 2_000, "columns")
CELL = Limit("WEARLINE_MAX_CELL", 100_000, "characters")
PERIODS = Limit("WEARLINE_MAX_PERIODS", 20_000, "periods")
ASSET_PERIODS = Limit("WEARLINE_MAX_ASSET_PERIODS", 20_000_000, "periods times assets")
DRAWS = Limit("WEARLINE_MAX_DRAWS", 2_000_000, "draws")
