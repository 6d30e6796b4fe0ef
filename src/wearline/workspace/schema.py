"""The workspace's tables. A change here needs a migration, and a new VERSION."""

import sqlalchemy as sa

VERSION = "0002"
metadata = sa.MetaData()

# One row. The revision changes whenever the history does.
state = sa.Table(
    "state",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("revision", sa.Text, nullable=False),
)
imports = sa.Table(
    "imports",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("at", sa.DateTime, nullable=False),
    sa.Column("source", sa.Text, nullable=False),
    sa.Column("new", sa.Integer, nullable=False),
    sa.Column("changed", sa.Integer, nullable=False),
    sa.Column("unchanged", sa.Integer, nullable=False),
    sa.Column("undone_at", sa.DateTime),
)
# A table of an import: its orders, or a side table such as the register. Never altered.
tables = sa.Table(
    "source_tables",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("import_id", sa.ForeignKey("imports.id"), nullable=False),
    sa.Column("role", sa.Text, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("digest", sa.Text, nullable=False),
    sa.Column("header", sa.JSON, nullable=False),
    sa.Column("dialect", sa.JSON, nullable=False),
    sa.Column("notes", sa.JSON, nullable=False),
    sa.Column("decimal", sa.Text),
)
# Its rows, as Parquet in blocks: the cells as they came, and the file and row of each.
blocks = sa.Table(
    "blocks",
    metadata,
    sa.Column("table_id", sa.ForeignKey("source_tables.id"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("cells", sa.LargeBinary, nullable=False),
    sa.Column("origin", sa.LargeBinary, nullable=False),
)
# The key that each of a table's rows was given, as Parquet. It outlasts the undoing of others.
keys = sa.Table(
    "order_keys",
    metadata,
    sa.Column("table_id", sa.ForeignKey("source_tables.id"), primary_key=True),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

# The orders as merged. It can be made anew from the rest.
merged = sa.Table(
    "merged",
    metadata,
    sa.Column("part", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

# The settings are these changes applied in order, less those of undone imports.
settings = sa.Table(
    "setting_changes",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("import_id", sa.ForeignKey("imports.id")),
    sa.Column("changes", sa.JSON, nullable=False),
)
# Notes, actions, decisions about orders, cases and interviews.
documents = sa.Table(
    "documents",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("body", sa.JSON, nullable=False),
    sa.Column("at", sa.DateTime, nullable=False),
    sqlite_autoincrement=True,
)
