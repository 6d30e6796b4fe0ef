"""The commands that keep a workspace, and the one that serves it."""

import inspect
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from wearline.base.settings import flag
from wearline.cli.command import reading_options, show, signed
from wearline.cli.options import given, parameter
from wearline.cli.progress import progress
from wearline.history.settings import ReadSettings
from wearline.workspace.database import AbsentError
from wearline.workspace.store import Workspace, offered_in

DEFAULT = "wearline.db"
Place = Annotated[
    str,
    typer.Option(
        "--workspace",
        metavar="W",
        envvar="WEARLINE_WORKSPACE",
        help="A SQLite file, or a PostgreSQL URL.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]


def _switch(name: str, meaning: str) -> inspect.Parameter:
    return parameter(name, Annotated[bool, typer.Option(flag(name), help=meaning)], False)


@contextmanager
def _opened(place: str, dry_run: bool) -> Iterator[Workspace]:
    """A dry run makes no workspace."""
    with ExitStack() as stack:
        try:
            workspace = Workspace(place, create=not dry_run)
        except AbsentError:
            workspace = Workspace(Path(stack.enter_context(tempfile.TemporaryDirectory()), DEFAULT))
        yield stack.enter_context(workspace)


def _import() -> Callable[..., None]:
    def run(**values: Any) -> None:
        files = values["files"] or []
        with progress(files):
            # Read first, so that a wrong file leaves no empty workspace behind.
            options = {name: values[name] for name in ("newest", "withdraw_missing", "forget")}
            offered = offered_in(files, values["config"], given(ReadSettings, values), options)
            with _opened(values["workspace"], values["dry_run"]) as workspace:
                result = workspace._take(offered, values["dry_run"])
        show(result, None, values["json"])

    files = typer.Argument(
        metavar="FILE...",
        help="Exports, a folder, or a database URL with --query.",
        show_default=False,
    )
    forget = typer.Option(metavar="RULE,...", help="Drop stored rules, such as until.")
    return signed(
        run,
        [
            parameter("files", Annotated[list[str] | None, files]),
            parameter("workspace", Place, DEFAULT),
            parameter("json", Json, False),
            _switch("dry_run", "Show what would change, and store nothing."),
            _switch("newest", "Take these exports as newer than all stored ones."),
            _switch(
                "withdraw_missing", "Withdraw stored orders that these exports of their days lack."
            ),
            parameter("forget", Annotated[str | None, forget]),
            *reading_options(),
        ],
        "Add exports to a workspace. An order seen again is updated.\n\nThe register and the "
        "settings given here are kept, and apply to the whole history.",
    )


def imports(workspace: Place = DEFAULT, json: Json = False) -> None:
    """List a workspace's imports, with their sources and what each did."""
    with Workspace(workspace, create=False) as opened:
        show(opened.imports(), None, json)


def orders(
    order: Annotated[
        str | None,
        typer.Argument(help="An order's key or number, to see its versions.", show_default=False),
    ] = None,
    withdraw: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY", help="It was deleted at the source, or is stored twice."),
    ] = None,
    keep: Annotated[
        list[str] | None, typer.Option(metavar="KEY", help="It is real, and no duplicate.")
    ] = None,
    workspace: Place = DEFAULT,
    json: Json = False,
) -> None:
    """List the stored orders that are in doubt, settle them, or show one order's versions."""
    with Workspace(workspace, create=False) as opened:
        show(
            opened.orders(order, withdraw=",".join(withdraw or ()), keep=",".join(keep or ())),
            None,
            json,
        )


def undo(
    number: Annotated[
        int | None, typer.Argument(help="The import (default: the latest).", show_default=False)
    ] = None,
    workspace: Place = DEFAULT,
    json: Json = False,
) -> None:
    """Take back an import, with the register and settings that came with it."""
    with Workspace(workspace, create=False) as opened:
        show(opened.undo(number), None, json)


def export(
    folder: Annotated[str, typer.Argument(help="A new or empty folder.", show_default=False)],
    workspace: Place = DEFAULT,
) -> None:
    """Write everything in a workspace to plain files."""
    with Workspace(workspace, create=False) as opened:
        print(f"Wrote {opened.export(folder)}", file=sys.stderr)


def serve(
    workspace: Place = DEFAULT,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")
    ] = 8000,
    host: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS",
            help="The address to listen on. Beyond this machine, it needs a password.",
        ),
    ] = "127.0.0.1",
    password: Annotated[
        str | None,
        typer.Option(
            "--password",
            "--token",
            envvar=["WEARLINE_PASSWORD", "WEARLINE_TOKEN"],
            metavar="TEXT",
            help="Browsers are asked for it, and programs send it as a Bearer token.",
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another name by which this server is reached."),
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Speak HTTPS, with this PEM certificate.")
    ] = None,
    key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The certificate's private key.")
    ] = None,
) -> None:
    """Open the workbench in a browser."""
    from wearline.web.server import run

    run(workspace, host, port, password, allow_host or [], certificate, key)


def build(name: str) -> Callable[..., None]:
    commands: dict[str, Callable[..., None]] = {
        "imports": imports,
        "orders": orders,
        "undo": undo,
        "export": export,
        "serve": serve,
    }
    return commands.get(name) or _import()
