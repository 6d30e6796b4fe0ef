"""One analysis as a command."""

import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

from wearline import render
from wearline.base.commands import Command
from wearline.base.fields import shape
from wearline.base.files import write_whole
from wearline.base.settings import flag, settings_of, validated
from wearline.base.show import bare_duration_warnings
from wearline.cli import asking
from wearline.cli.options import given, options, parameter
from wearline.cli.progress import progress
from wearline.errors import InputError
from wearline.history.build import read
from wearline.history.model import FullHistory, opened
from wearline.history.settings import ReadSettings
from wearline.reading.sql import is_url
from wearline.render import terminal
from wearline.result import Result

OUTPUT, READING = "Output", "Reading and cleaning the log"
_ARGUMENTS = {
    "log": ("FILE...", "The log: files, a folder, or - for standard input."),
    "optional log": ("[FILE...]", "A log or a life table; or none, to work from typed numbers."),
    "cases": ("CASE...", "A case file in TOML."),
    "readings": ("FILE...", "Readings: CSV, Parquet or raw files, or a folder of them."),
    "file": ("FILE", "The table to read."),
}
_WORKSPACE = parameter(
    "workspace",
    Annotated[
        str | None,
        typer.Option(
            metavar="W",
            help="Take the log from a workspace: a file, or a PostgreSQL URL.",
            rich_help_panel=READING,
        ),
    ],
)


def build(command: Command) -> Callable[..., None]:
    function = command.load()
    model, reads = (
        settings_of(function),
        command.takes in ("log", "optional log", "cases", "readings"),
    )

    def run(**values: Any) -> None:
        files = values.get("files") or []
        if values.get("template"):
            return _template(command, values["output"] or next(iter(files), None))
        settings, reading = given(model, values), given(ReadSettings, values) if reads else {}
        output = values["output"] or (None if values["json"] else command.writes)
        named = [
            values[n]
            for m in (model, ReadSettings)
            for n, f in m.model_fields.items()
            if shape(f) == "file" and n not in ("save", "scratch") and values.get(n)
        ]
        check_outputs(
            [output, settings.get("save")], [*files, *named, values.get("workspace") or ""]
        )
        if output:
            render.check_format(Path(output))
        if values.get("config") is None and not values.get("workspace"):
            validated(model, settings)
        subject = _subject(command, files, reading, settings, values)
        with progress(files):
            result = function(*subject, **settings)
            if result._unit == "h":
                bare = bare_duration_warnings(model, settings)
                bare += bare_duration_warnings(ReadSettings, reading)
                result = replace(result, warnings=(*result.warnings, *bare))
            if output:
                result.save(output, table=values["table"], chart=values["chart"])
        return show(result, output, values["json"])

    parameters = options(model, "Settings")
    parameters += _output_options(command)
    if reads:
        # A setting that reading has too, such as the unit, is one flag.
        parameters += [
            _WORKSPACE,
            *(p for p in reading_options() if p.name not in model.model_fields),
        ]
    if command.takes in _ARGUMENTS:
        name, text = _ARGUMENTS[command.takes]
        parameters.insert(
            0,
            parameter(
                "files",
                Annotated[
                    list[str] | None, typer.Argument(metavar=name, help=text, show_default=False)
                ],
            ),
        )
    return signed(run, parameters, f"{command.question}\n\n{command.summary()}")


def signed(
    run: Callable[..., None], parameters: Sequence[inspect.Parameter], text: str
) -> Callable[..., None]:
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__, run.__doc__ = {p.name: p.annotation for p in parameters}, text
    return run


def reading_options() -> list[inspect.Parameter]:
    config = typer.Option(
        metavar="FILE", help="A study file, as `check --save` writes.", rich_help_panel=READING
    )
    return [parameter("config", Annotated[str | None, config]), *options(ReadSettings, READING)]


def _subject(
    command: Command,
    files: list[str],
    reading: dict[str, Any],
    settings: dict[str, Any],
    values: dict[str, Any],
) -> list[Any]:
    """The function's positional arguments. A case's log becomes one of its settings."""
    logs = files if command.takes.endswith("log") else list(filter(None, [settings.get("log")]))
    history = None
    if "by" in settings and {"top", "min_assets", "min_failures"} & set(reading):
        reading.setdefault("group", settings["by"])
    if values.get("workspace") and logs:
        raise InputError("Name a log or --workspace, not both. `wearline import` adds a log to it.")
    if values.get("workspace") or logs:
        reader = partial(_history, logs, values["workspace"], values["config"])
        # Standard input can be read only once, and then holds no answers.
        silent = values["json"] or values.get("no_input") or "-" in logs
        if command.asks and not silent and asking.someone_is_there():
            history = asking.read_and_ask(reader, reading)
        else:
            history = reader(reading)
    elif command.takes == "log":
        raise InputError(f"Name the log to read, such as: wearline {command.name} orders.xlsx")
    else:
        for name in (*(reading.keys() - settings.keys()), *["config"] * bool(values.get("config"))):
            raise InputError(f"{flag(name)} applies to a log. Name the log's file too.")
    if command.takes.endswith("log"):
        return [history] if history else []
    if history:
        settings["log"] = history
    first = next(iter(inspect.signature(command.load()).parameters.values()))
    if command.takes != "nothing" and (
        not files or (len(files) > 1 and first.kind is not first.VAR_POSITIONAL)
    ):
        hint = " --template writes one to start from." * (command.takes == "cases")
        raise InputError(f"Name one file for `wearline {command.name}` to read.{hint}")
    return files


def _history(
    logs: list[str], place: str | None, config: str | None, reading: Mapping[str, Any]
) -> FullHistory:
    with progress(logs):
        if not place:
            return opened(read(logs, config=config, **reading), or_lives=True)
        from wearline.workspace.store import Workspace

        with Workspace(place, create=False) as workspace:
            return opened(workspace.read(config=config, **reading))


def _template(command: Command, path: str | None) -> None:
    text = command.template()
    if path is None:
        sys.stdout.write(text)
    elif Path(path).exists():
        raise InputError(f"{path} already exists. Give --template a new name.")
    else:
        write_whole(Path(path), text.encode())
        print(f"Wrote {path}", file=sys.stderr)


def _output_options(command: Command) -> list[inspect.Parameter]:
    def option(
        name: str,
        kind: Any,
        text: str,
        *flags: str,
        metavar: str | None = None,
        default: Any = None,
    ) -> inspect.Parameter:
        return parameter(
            name,
            Annotated[
                kind,
                typer.Option(
                    *flags,
                    flag(name),
                    help=text,
                    metavar=metavar,
                    rich_help_panel=OUTPUT,
                    show_default=False,
                ),
            ],
            default,
        )

    usual = f" (default: {command.writes})" if command.writes else ""
    template = option(
        "template",
        bool,
        "Write a commented case to start from: to the file named, or the screen.",
        default=False,
    )
    no_input = option("no_input", bool, "Ask nothing, even at a terminal.", default=False)
    return [
        option(
            "output",
            str | None,
            f"Write .html, .xlsx, .csv, .json, .svg or .png.{usual}",
            "-o",
            metavar="FILE",
        ),
        option("json", bool, "Print JSON and nothing else.", default=False),
        option(
            "table", str | None, "The table for a .csv file (default: the first).", metavar="NAME"
        ),
        option(
            "chart", int, "The chart for an image (default: the first).", metavar="N", default=1
        ),
        *([template] if command.takes == "cases" else []),
        *([no_input] if command.asks else []),
    ]


def check_outputs(outputs: list[str | None], inputs: list[str]) -> None:
    if any(map(is_url, outputs)):
        raise InputError("An output is a file, not a database.")
    for output in map(Path, filter(None, outputs)):
        for source in (Path(name) for name in inputs if name and not is_url(name)):
            if output.exists() and source.exists() and output.samefile(source):
                raise InputError(f"{output} is one of the inputs. Write to another name.")
        if not output.parent.is_dir():
            raise InputError(
                f"{output} cannot be written: the folder {output.parent} does not exist."
            )


def show(result: Result, output: str | None, as_json: bool) -> None:
    errors = Console(stderr=True)
    if as_json:
        sys.stdout.write(result.to_json() + "\n")
    else:
        terminal.show(result, Console(width=None if sys.stdout.isatty() else 140))
    terminal.show_warnings(result, errors)
    if output:
        errors.print(terminal.plain(f"Wrote {output}"), soft_wrap=True)
