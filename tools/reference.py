"""Write docs/tables.md from the tables and facts that the source declares."""

import inspect
from pathlib import Path

import wearline as wl
from wearline.base.commands import COMMANDS
from wearline.base.manual import tables_of

PAGE = Path(__file__).parents[1] / "docs" / "tables.md"
_LEAD = """# Tables and columns

Made from the source by `make reference`. Columns `X_lower` and `X_upper` bound `X` at the
confidence asked for. The columns named by `--by` come first. Durations are in the data's unit,
which is hours for a log with dates, and a rate is for one asset and one such unit.
"""


def declared(command):
    folder = Path(inspect.getfile(inspect.unwrap(command.load()))).parent
    own = tables_of(folder)
    if command.name == "report":
        own |= tables_of(Path(wl.__file__).parent / "decisions" / "work_list")
        own |= tables_of(Path(wl.__file__).parent / "report" / "overview")
    return own


def page():
    lines = [_LEAD]
    for command in (c for c in COMMANDS.values() if c.name != "demo"):
        lines.append(f"## {command.name}\n")
        for name, table in declared(command).items():
            like = f" Other columns are as in `{table['_like']}`." if "_like" in table else ""
            lines.append(f"**`{name}`**. {table['_']}{like}\n")
            if columns := [f"- `{c}`: {text}" for c, text in table.items() if c[0] != "_"]:
                lines += [*columns, ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
