"""One analysis as a command."""

import inspect
import logging
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

from wearline import render
from wearline._commands import Command
from wearline._progress import LOGGER
from wearline._settings import flag, settings_of, validated
from wearline.cli.options import given, is_file, options, parameter
from wearline.errors import InputError
from wearline.history.build import read
from wearline.history.settings import ReadSettings
from wearline.render import terminal
from wearline.result import Result

_OUTPUT, _READING = "Output", "Reading and cleaning the log"
_LARGE_BYTES = 5_000_000


def build(command: Command) -> Callable[..., None]:
    function = command.load()
    model = settings_of(function)

    def run(**values: Any) -> None:
        files = values.get("files") or []
        settings = given(model, values)
        reading = given(ReadSettings, values) if command.takes.endswith("log") else {}
        output = values["output"] or (None if values["json"] else command.writes)
        named = [path for name, path in reading.items() if is_file(ReadSettings.model_fields[name])]
        _check_outputs([output, settings.get("save")], [*files, *named])
        if output:
            render.check_format(Path(output))
        with _progress(files):
            subject = _subject(command, files, reading, settings, values)
            result = function(*subject, **settings)
            if output:
                result.save(output, table=values["table"], chart=values["chart"])
        _show(result, output, values["json"])

    files = typer.Argument(
        metavar="FILE...",
        help="The log: files, a folder, or - for standard input.",
        show_default=False,
    )
    # A setting that reading has too, such as the unit, is one flag.
    shared = ReadSettings.model_fields if command.takes.endswith("log") else {}
    parameters = [
        *(p for p in options(model, "Settings") if p.name not in shared),
        *_output_options(command),
    ]
    if command.takes.endswith("log"):
        config = typer.Option(
            metavar="FILE", help="A study file, as `check --save` writes.", rich_help_panel=_READING
        )
        parameters += [
            parameter("config", Annotated[str | None, config]),
            *options(ReadSettings, _READING),
        ]
        parameters.insert(
            0,
            parameter(
                "files",
                Annotated[list[str] | None, files],
                inspect.Parameter.empty if command.takes == "log" else None,
            ),
        )
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    summary = inspect.cleandoc(function.__doc__ or "").split("\n\n")[0].replace("\n", " ")
    run.__doc__ = f"{command.question}\n\n{summary}"
    return run


def _subject(
    command: Command,
    files: list[str],
    reading: dict[str, Any],
    settings: dict[str, Any],
    values: Mapping[str, Any],
) -> list[Any]:
    if not files:
        for name in (
            *(reading.keys() - settings.keys()),
            *(["config"] if values.get("config") else []),
        ):
            raise InputError(f"{flag(name)} applies to a log. Name the log's file too.")
        return []
    validated(settings_of(command.load()), settings)
    if "by" in settings and {"top", "min_assets", "min_failures"} & set(reading):
        reading.setdefault("group", settings["by"])
    return [read(files, config=values["config"], **reading)]


def _output_options(command: Command) -> list[inspect.Parameter]:
    default = f" (default: {command.writes})" if command.writes else ""

    def option(*names: str, **settings: Any) -> Any:
        return typer.Option(*names, rich_help_panel=_OUTPUT, show_default=False, **settings)

    return [
        parameter(
            "output",
            Annotated[
                str | None,
                option(
                    "-o",
                    "--output",
                    metavar="FILE",
                    help=f"Write .html, .xlsx, .csv, .json, .svg or .png.{default}",
                ),
            ],
        ),
        parameter(
            "json", Annotated[bool, option("--json", help="Print JSON and nothing else.")], False
        ),
        parameter(
            "table",
            Annotated[
                str | None,
                option(metavar="NAME", help="The table for a .csv file (default: the first)."),
            ],
        ),
        parameter(
            "chart",
            Annotated[
                int, option(metavar="N", help="The chart for an image (default: the first).")
            ],
            1,
        ),
    ]


def _check_outputs(outputs: list[str | None], inputs: list[str]) -> None:
    for output in map(Path, filter(None, outputs)):
        for source in map(Path, inputs):
            if output.exists() and source.exists() and output.samefile(source):
                raise InputError(f"{output} is one of the inputs. Write to another name.")
        if not output.parent.is_dir():
            raise InputError(
                f"{output} cannot be written: the folder {output.parent} does not exist."
            )


@contextmanager
def _progress(files: list[str]) -> Iterator[None]:
    """A spinner on a terminal; elsewhere a line a step, but only for a large input."""
    console = Console(stderr=True)
    paths = [p for file in map(Path, files) for p in (file.glob("*") if file.is_dir() else [file])]
    large = sum(path.stat().st_size for path in paths if path.is_file()) > _LARGE_BYTES
    status = console.status("Working")

    class Steps(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            text = terminal.plain(record.getMessage() + "…")
            if console.is_terminal:
                status.update(text)
            elif large:
                console.print(text, soft_wrap=True)

    handler = Steps()
    LOGGER.addHandler(handler)
    LOGGER.setLevel(logging.INFO)
    if console.is_terminal:
        status.start()
    try:
        yield
    finally:
        status.stop()
        LOGGER.removeHandler(handler)


def _show(result: Result, output: str | None, as_json: bool) -> None:
    errors = Console(stderr=True)
    if as_json:
        sys.stdout.write(result.to_json() + "\n")
    else:
        terminal.show(result, Console(width=None if sys.stdout.isatty() else 140))
    terminal.show_warnings(result, errors)
    if output:
        errors.print(terminal.plain(f"Wrote {output}"), soft_wrap=True)
