"""The log's own columns, which can be packed away, since an analysis needs few of them."""

import io

import polars as pl


class Columns:
    """Each is a Series, or once packed, its compressed bytes."""

    def __init__(self, cells: pl.DataFrame) -> None:
        self.schema = cells.schema
        self._held: dict[str, pl.Series | bytes] = {column.name: column for column in cells}

    @property
    def columns(self) -> list[str]:
        return list(self._held)

    def __getitem__(self, name: str) -> pl.Series:
        held = self._held[name]
        return pl.read_ipc(held).to_series() if isinstance(held, bytes) else held

    def frame(self) -> pl.DataFrame:
        return pl.DataFrame([self[name] for name in self._held])

    def pack(self) -> None:
        """Text takes about a fifth of the room."""
        for name, column in self._held.items():
            if isinstance(column, pl.Series) and column.dtype == pl.String:
                packed = io.BytesIO()
                column.to_frame().write_ipc(packed, compression="lz4")
                self._held[name] = packed.getvalue()
