"""The plant's layout, from the `[mimic]` section of a study file."""

from collections.abc import Collection, Sequence

from pydantic import BaseModel, Field

from wearline.base.settings import STRICT, validated
from wearline.base.words import quoted, suggestion
from wearline.errors import InputError
from wearline.history.model import FullHistory


class Block(BaseModel):
    """Members in parallel, of which `need` must work."""

    model_config = STRICT
    name: str
    members: Sequence[str] = Field(min_length=1)
    need: int = Field(default=1, ge=1)


class Layout(BaseModel):
    """Each name is an asset, an area of the hierarchy or a block."""

    model_config = STRICT
    process: Sequence[str] = ()
    support: Sequence[str] = ()
    blocks: Sequence[Block] = ()

    def members(self, name: str) -> Block:
        return next((b for b in self.blocks if b.name == name), Block(name=name, members=[name]))

    @property
    def names(self) -> list[str]:
        return [m for name in (*self.process, *self.support) for m in self.members(name).members]

    def require(self, known: Collection[str]) -> None:
        for name in self.names:
            if name not in known:
                raise InputError(
                    f'[mimic]: there is no asset or area "{name}".{suggestion(name, list(known))} '
                    f"Areas come from --by. The names are {quoted(known)}."
                )


def stated_layout(history: FullHistory) -> Layout:
    layout = validated(Layout, history.sections.get("mimic", {}), lambda name: f"[mimic] {name}")
    for block in layout.blocks:
        if block.need > len(block.members):
            raise InputError(
                f'[mimic]: block "{block.name}" needs {block.need} of only {len(block.members)} '
                "members."
            )
    return layout
