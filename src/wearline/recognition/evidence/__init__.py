"""Evidence for or against a column in a role: small checks, each with a weight and a reason.

A header that plainly names a role weighs about 4. Values that rule a role out weigh -6 or less,
which no header outweighs, and a mere hint weighs about 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from wearline.recognition.profiles import Floats, Profile


@dataclass(frozen=True)
class Evidence:
    weight: float
    reason: str


@dataclass
class Scene:
    """The table in which a column is judged. `chosen` has the roles that were settled before.

    `named_types` are the work types that the user named. From other tables come `first_orders`,
    for each row of a register, and `lines`, the names that the segments have for them.
    """

    columns: Sequence[Profile]
    moments: Sequence[Profile]
    chosen: dict[str, Profile] = field(default_factory=dict)
    named_types: Sequence[str] = ()
    first_orders: Floats | None = None
    lines: frozenset[str] | None = None

    def others(self, column: Profile) -> list[Profile]:
        """The columns and moments that have no part in this one."""
        every = (*self.columns, *self.moments)
        return [other for other in every if not set(other.columns) & set(column.columns)]


Check = Callable[[Profile, Scene], Evidence | None]
