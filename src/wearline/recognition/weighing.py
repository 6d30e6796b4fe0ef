"""The columns of a table as candidates for a role, best first."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from wearline.reading.dates import Order
from wearline.reading.table import Table, match_column
from wearline.recognition.evidence import Evidence, Scene
from wearline.recognition.evidence.names import is_tag
from wearline.recognition.moments import moments_of, stated_moment, years_of
from wearline.recognition.profiles import NAMING, Header, Ints, Profile, joined, sample_rows
from wearline.recognition.roles import Role
from wearline.recognition.systems import System

# A vendor's own word for a field outranks the general words, and the values can still overrule it.
_VENDOR, _EACH_RANK = 3.0, 0.03
_AMOUNTS = ("amount", "duration", "count", "usage", "rate")


@dataclass(frozen=True)
class Candidate:
    column: Profile
    evidence: tuple[Evidence, ...]

    @property
    def weight(self) -> float:
        return sum(evidence.weight for evidence in self.evidence)

    @property
    def reasons(self) -> str:
        """What speaks for the column, and then against it."""
        ordered = sorted(self.evidence, key=lambda evidence: -evidence.weight)
        good = "; ".join(evidence.reason for evidence in ordered if evidence.weight > 0)
        bad = "; ".join(evidence.reason for evidence in ordered if evidence.weight <= -1)
        return "; but ".join(filter(None, [good, bad])) or "nothing speaks for or against it"


def profiles_of(
    cells: pl.DataFrame, system: System | None = None, rows: Ints | None = None
) -> list[Profile]:
    rows = sample_rows(cells.height) if rows is None else rows
    return [Profile((c.name,), Header.of(c.name, system), c[rows], c) for c in cells]


def scene_of(
    cells: pl.DataFrame, system: System | None, order: Order | None, rows: Ints | None = None
) -> Scene:
    columns = profiles_of(cells, system, rows)
    moments = moments_of(columns, order)
    dated = {name for moment in moments for name in moment.columns}
    return Scene([column for column in columns if column.name not in dated], moments)


def _by_header(role: Role, header: Header, system: System | None) -> list[Evidence]:
    weights = {
        meanings: weight
        for meanings, weight in role.words.items()
        if all(map(header.says, meanings.split("+")))
    }
    best = max((m for m in weights if weights[m] > 0), key=weights.__getitem__, default="")
    # One word may have several meanings, and does not speak against itself.
    spent = {
        header.meanings[meaning] for meaning in best.split("+") if meaning and not header.field
    }
    against = [m for m in weights if weights[m] < 0 and header.meanings.get(m) not in spent]
    worst = min(against, key=weights.__getitem__, default="")
    found = []
    for meanings in filter(None, (best, worst)):
        said = " ".join(dict.fromkeys(header.meanings[m] for m in meanings.split("+")))
        found.append(Evidence(weights[meanings], f'its header says "{said}"'))
    if system and header.field and header.field.role == role.name:
        weight = max(weights.get(best, 0), 3) + _VENDOR - _EACH_RANK * header.field.rank
        return [Evidence(weight, f"is {system.name}'s field for it")]
    return found


def weigh(role: Role, column: Profile, scene: Scene, system: System | None = None) -> Candidate:
    checked = filter(None, (check(column, scene) for check in role.checks))
    return Candidate(column, (*_by_header(role, _borne_out(column), system), *checked))


def _borne_out(column: Profile) -> Header:
    """Over a column of tags, a word for an amount only says which machines they are."""
    header = column.header
    if header.says(*NAMING) and header.says(*_AMOUNTS) and not (header.field or len(column.when)):
        lettered = is_tag(column) and not column.is_amount
        kept = {m: word for m, word in header.meanings.items() if m not in _AMOUNTS}
        return replace(header, meanings=kept) if lettered and not header.says("centre") else header
    return header


def offered_for(role: Role, scene: Scene) -> list[Profile]:
    if role.holds == "values":
        return [column for column in scene.columns if column.tally]
    years = years_of(scene.columns) if role.name in ("installed", "retired") else []
    return [*scene.moments, *years]


def ranked(
    role: Role, columns: Iterable[Profile], scene: Scene, system: System | None = None
) -> list[Candidate]:
    """Of two with the same weight, the one further left comes first."""
    return sorted((weigh(role, c, scene, system) for c in columns), key=lambda c: -c.weight)


def has_columns(header: Sequence[str], wanted: str) -> bool:
    parts = [wanted] if wanted in header else wanted.split("+")
    return all(match_column(part.strip(), header) for part in parts if part)


def stated_columns(table: Table, role: str, wanted: str) -> tuple[str, ...]:
    """The columns that `--col` names. An empty name switches the role off."""
    whole = wanted in table.cells.columns or "+" not in wanted
    parts = [wanted] if whole else [part.strip() for part in wanted.split("+")]
    return tuple(table.column(part, f"--col {role}") for part in parts if part)


def named_profile(
    role: Role, names: Sequence[str], scene: Scene, cells: pl.DataFrame, rows: Ints
) -> Profile:
    """The profile of columns that someone has chosen, whatever they were taken for."""
    for known in offered_for(role, scene):
        if known.columns == tuple(names):
            return known
    parts = [Profile((name,), Header.of(name), cells[name][rows], cells[name]) for name in names]
    if role.holds == "values":
        return joined(parts)
    return replace(stated_moment(parts, None), columns=tuple(names))


def side_roles(
    table: Table, roles: Mapping[str, Role], stated: Mapping[str, str], scene: Scene
) -> dict[str, list[Candidate]]:
    """For a table beside the log: each role's candidates that weigh enough, or the one stated."""
    rows = sample_rows(table.cells.height)
    named = {r: stated_columns(table, r, stated[r]) for r in roles if r in stated}
    taken = {name for names in named.values() for name in names}
    found = {}
    for name, role in roles.items():
        if name in named:
            own = (
                [named_profile(role, named[name], scene, table.cells, rows)] if named[name] else []
            )
            found[name] = ranked(role, own, scene)
        else:
            free = [c for c in offered_for(role, scene) if not taken & set(c.columns)]
            found[name] = [c for c in ranked(role, free, scene) if c.weight >= role.least]
        taken.update(*(best.column.columns for best in found[name][:1]))
    return {name: candidates for name, candidates in found.items() if candidates}


def by_header(role: Role, headers: Iterable[str]) -> list[str]:
    """The headers that name a role by their words alone, best first."""
    weights = {
        name: sum(evidence.weight for evidence in _by_header(role, Header.of(name), None))
        for name in headers
    }
    return sorted((n for n in weights if weights[n] >= role.least), key=lambda n: -weights[n])
