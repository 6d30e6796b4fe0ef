"""What users may rely on. A line of public.txt may be added, but never changed or removed."""

import inspect
import re
import shlex
from pathlib import Path

import pytest
import typer

import wearline as wl
from wearline.base.commands import COMMANDS, KEEPING
from wearline.base.facts import Fact, key_of
from wearline.base.limits import Limit
from wearline.cli import application
from wearline.history.settings import ReadSettings
from wearline.web.api import router

HERE = Path(__file__).parent
PAGES = [HERE.parent / "README.md", *sorted(HERE.parent.glob("docs/*.md"))]
for command in COMMANDS.values():
    command.load()


def facts(kind=Fact):
    """The kinds that are found; the others only hold what those share."""
    for child in kind.__subclasses__():
        yield from facts(child) if child.__subclasses__() else [child]


def signature(name, function):
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    yield f"{name}({', '.join(str(p) for p in bare if p.kind is not p.KEYWORD_ONLY)})"
    yield from (f"{name}: {p}" for p in bare if p.kind is p.KEYWORD_ONLY)


def surface():
    for prefix, module in (("wl", wl), ("wl.samples", wl.samples)):
        for name in module.__all__:
            thing, name = getattr(module, name), f"{prefix}.{name}"
            if not inspect.isclass(thing):
                yield from signature(name, thing)
                continue
            yield name
            for member in sorted({*vars(thing), *getattr(thing, "__annotations__", ())}):
                if not member.startswith("_"):
                    method = getattr(thing, member, None)
                    yield from (
                        signature(f"{name}.{member}", method)
                        if inspect.isfunction(method)
                        else [f"{name}.{member}"]
                    )
    for kind in facts():
        yield f"finding {key_of(kind)}"
    yield from signature("wl.Workspace", wl.Workspace)
    reading = {"--" + name.rstrip("_").replace("_", "-") for name in ReadSettings.model_fields}
    yield from (
        f"reading: {name}={field.default!r}" for name, field in ReadSettings.model_fields.items()
    )
    for name in (*COMMANDS, *KEEPING):
        command = typer.main.get_command(application(name)).commands[name]
        flags = {
            flag
            for parameter in command.params
            for flag in (*parameter.opts, *parameter.secondary_opts)
            if flag[0] == "-"
        }
        flags = flags - reading | {"READING"} if reading <= flags else flags
        yield from (f"wearline {name} {flag}" for flag in sorted(flags))
    yield from (f"{method} {route.path}" for route in router.routes for method in route.methods)
    yield from (
        limit.variable for limit in vars(wl.base.limits).values() if isinstance(limit, Limit)
    )


def test_the_public_surface_is_the_pinned_one():
    assert set(surface()) == set((HERE / "public.txt").read_text(encoding="utf-8").splitlines())


def test_each_kind_of_finding_has_its_own_key_and_a_test():
    keys = [key_of(kind) for kind in facts()]
    tests = "".join(file.read_text(encoding="utf-8") for file in HERE.rglob("test_*.py"))
    assert len(keys) == len(set(keys))
    assert [key for key in keys if f'"{key}"' not in tests] == []


def test_the_manual_names_every_public_function_command_and_limit():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    python = (HERE.parent / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in (*wl.__all__, *wl.samples.__all__) if f"`{name}" not in python] == []
    assert [name for name in KEEPING if f"wearline {name}" not in manual] == []
    assert [line for line in surface() if line.startswith("WEARLINE") and line not in manual] == []


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem
)
def test_the_manuals_examples_run_and_print_what_it_shows(page, run, write, monkeypatch):
    """Every page may use the files that the tutorial makes. `make manual` renews the outputs."""
    monkeypatch.setenv("COLUMNS", "118")
    printed = ""
    exec(blocks(HERE.parent / "docs" / "tutorial.md")[0][1], {})
    wl.samples.railway(30).orders.write_excel("orders.xlsx")
    for language, code in blocks(page):
        commands = [
            shlex.split(line, comments=True)
            for line in code.splitlines()
            if line.startswith("wearline ")
        ]
        if language == "python":
            exec(code, {})
        elif language == "text":
            for line in code.splitlines():
                assert " ".join(line.split()) in printed
        elif language == "toml":
            commands = [
                ["wearline", "monitor", "orders.csv", "--config", write(code, "study.toml")]
            ]
        elif language == "csv":
            commands = [["wearline", "criticality", write(code)]]
        # A server runs until stopped, and an address in the manual is no address here.
        for words in (
            c for c in commands if c[1] != "serve" and "://" not in " ".join(map(str, c))
        ):
            outcome = run(*words[1:])
            assert outcome.code == 0, f"{words}: {outcome.err}"
            printed = " ".join(outcome.out.split())


def test_the_manuals_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(
            r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
                assert anchor in [
                    re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles
                ]
