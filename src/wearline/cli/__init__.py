"""The command line: parse, call, show."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import wearline
from wearline.base.commands import COMMANDS, KEEPING, KEEPING_TOPIC
from wearline.base.secrets import without_secrets
from wearline.errors import InputError


def _version(wanted: bool) -> None:
    if wanted:
        print(f"wearline {wearline.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_version, is_eager=True)
    ] = False,
) -> None:
    """Reliability of repairable fleets, straight from the work-order export.

    Start with: wearline report orders.xlsx
    """


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except Exception as error:
            # A usage error quotes the argument that it did not expect.
            if hasattr(error, "message"):
                error.message = without_secrets(error.message)
            raise


def application(invoked: str | None) -> typer.Typer:
    """Only the invoked command is loaded, so that help comes at once."""
    app = typer.Typer(
        cls=_Commands,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for command in COMMANDS.values():
        register = app.command(
            command.name, short_help=command.question, rich_help_panel=command.topic
        )
        if command.name == invoked:
            from wearline.cli.command import build

            register(build(command))
        else:
            register(lambda: None)
    for name, text in KEEPING.items():
        register = app.command(name, short_help=text, rich_help_panel=KEEPING_TOPIC)
        if name == invoked:
            from wearline.cli import workspace

            register(workspace.build(name))
        else:
            register(lambda: None)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:
        # Importing makes many lasting objects, and sweeping them took a tenth of a short command.
        gc.set_threshold(200_000)
        # Our matrices are small, and OpenBLAS's idle threads spin on the cores that Polars needs.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Polars would hold freed pages for another second, while NumPy asks for new ones.
        os.environ.setdefault("_RJEM_MALLOC_CONF", "muzzy_decay_ms:0")
        atexit.register(gc.freeze)
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(
                encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace"
            )
    try:
        application(next((word for word in arguments if not word.startswith("-")), None))(
            arguments, prog_name="wearline"
        )
    except InputError as error:
        print("Error:", "".join(c if c.isprintable() else " " for c in str(error)), file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
