"""Help for the notebook: docstrings, the settings' types, and each column's meaning."""

import doctest
import pickle
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import wearline as wl
from wearline.base.commands import COMMANDS
from wearline.base.manual import meanings
from wearline.history.keywords import ReadKeywords
from wearline.history.settings import ReadSettings

REFERENCE = runpy.run_path(str(Path(__file__).parents[1] / "tools" / "reference.py"))


def test_the_reference_page_is_current():
    assert REFERENCE["PAGE"].read_text(encoding="utf-8") == REFERENCE["page"]()


def test_an_editor_knows_every_setting_of_read():
    assert list(ReadKeywords.__annotations__) == list(ReadSettings.model_fields)
    assert all(f"\n{name}\n    " in wl.read.__doc__ for name in ReadSettings.model_fields)


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_the_docstrings_example_runs_and_its_columns_have_meanings(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function, results = command.load(), []

    def recorded(*arguments, **settings):
        results.append(function(*arguments, **settings))
        return results[-1]

    names = {name: getattr(wl, name) for name in dir(wl)} | {command.function: recorded}
    examples = doctest.DocTestParser().get_examples(function.__doc__)
    exec("".join(example.source for example in examples), {"wl": SimpleNamespace(**names)})
    assert results and "Parameters\n---" in function.__doc__
    declared = REFERENCE["declared"](command)
    for result in results:
        assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
        for name, table in result.tables.items():
            if command.name in ("report", "demo") and name not in declared:
                continue
            known = {*meanings(declared, name), *GROUPED_BY}
            bare = {
                c.removesuffix("_lower").removesuffix("_upper")
                for c in table.columns
                if c not in known
            }
            assert bare <= known, name


# The samples' own columns, which the examples group by.
GROUPED_BY = ("asset", "manufacturer", "type", "housing", "make", "geometry", "component")


def test_a_history_given_by_name_obeys_its_study_file(write):
    study = write('[trend]\nby = "manufacturer"\n', "study.toml")
    railway = wl.samples.railway(30)
    history = wl.read(railway.orders, assets=railway.register, config=study)
    assert "manufacturer" in wl.trend(history=history).tables["trend"].columns
