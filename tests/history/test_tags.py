import polars as pl
import pytest
import Stemmer

import wearline as wl
from wearline.history.tags import tag

OTHERS = {
    "en": ["replace broken hose", "pump leaking", "repair cracked frame"],
    "es": ["cambio de rodamiento", "fuga de aceite en bomba", "reparar motor quemado"],
    "pt": ["troca de rolamento", "vazamento na bomba", "motor queimado"],
    "fr": ["remplacement du roulement", "fuite sur la pompe", "moteur bloqué"],
    "de": ["Lager getauscht", "Pumpe undicht", "Motor defekt"],
}


def tags(text, *others):
    found = tag(pl.Series([text, *others]), {})
    return found.of(pl.Series([text]), "part", "problem", "action", "position").row(0)


@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [
        ("en", "L/H BUCKET CYL LEAKING", ("cylinder", "leak", None, "left")),
        ("en", "repalced adaptor pins", ("pin", None, "replace", None)),
        ("en", "checked gearbox, no oil leak found", ("gearbox", None, "inspect", None)),
        ("en", "no. 2 fan won't start", ("fan", "fails to start", None, "no. 2")),
        ("en", "high pressure hose burst RH rear", ("hose", "blown", None, "right rear")),
        ("en", "engine high temperature", ("engine", "overheating", None, None)),
        ("en", "oil leak on slew motor", ("motor", "leak", None, None)),
        ("en", "change engine oil", ("oil", None, "replace", None)),
        ("en", "replace 2 wear plates", ("plate", None, "replace", None)),
        ("en", "track adjuster seized", ("adjuster", "fails to move", None, None)),
        (
            "es",
            "Cambiar manguera hidráulica rota lado izquierdo",
            ("manguera", "broken", "replace", "left"),
        ),
        ("es", "Bomba de agua no arranca", ("bomba", "fails to start", None, None)),
        ("pt", "Substituição da correia quebrada", ("correia", "broken", "replace", None)),
        ("pt", "redutor sem vazamento", ("redutor", None, None, None)),
        ("fr", "Fuite d'huile sur le vérin arrière", ("verin", "leak", None, "rear")),
        ("fr", "la pompe ne démarre pas", ("pompe", "fails to start", None, None)),
        ("de", "Hydraulikschlauch links geplatzt", ("schlauch", "blown", None, "left")),
        ("de", "Lüfter dreht nicht", ("lufter", "fails to move", None, None)),
    ],
)
def test_a_text_gives_its_tags(language, text, expected):
    assert tags(text, *OTHERS[language]) == expected


def test_an_unlisted_part_is_learnt_with_its_spellings():
    texts = [
        f"{side} flail scraper {problem}"
        for side in ("left", "right", "rear")
        for problem in ("bent", "worn", "loose")
    ]
    for odd in ("flail scrapers bent", "flail scarper bent", "flail scrap bent"):
        assert tags(odd, *texts)[0] == "scraper"


def test_the_users_terms_overrule_and_saved_terms_change_nothing(run, write, tmp_path):
    log = write(
        "asset,date,text\nA,2024-01-13,boom ram leaking\nA,2024-02-14,jack stuffed\n"
        "B,2024-03-15,horn not working\nB,2024-03-16,=low oil level\n"
    )
    plain = run("modes", log, "--save-terms", "found.csv", "--json").tables
    assert run("modes", log, "--terms", "found.csv", "--json").tables["tags"] == plain["tags"]
    own = write(
        "term,type,name\nram,part,cylinder\njack,part,cylinder\nstuffed,problem,broken\n", "t.csv"
    )
    modes = run("modes", log, "--terms", own, "--json").tables["modes"]
    assert {m["problem"] for m in modes if m["part"] == "cylinder"} == {"leak", "broken"}
    wrong = run("modes", log, "--terms", write("term,type\nram,thing\n", "w.csv"))
    assert wrong.code == 2 and "row 2" in wrong.err


def test_the_parts_and_problems_that_annotators_marked_are_found(reference):
    marked = pl.read_csv(reference / "texts" / "maintie.csv")
    found = tag(marked["text"], {}).of(marked["text"], "part", "problem")
    stem = Stemmer.Stemmer("english").stemWord
    heads = [
        {stem(part.lower().split()[-1]) for part in (parts or "?").split("|")}
        for parts in marked["parts"]
    ]
    assert sum(
        stem(part or "") in own for part, own in zip(found["part"], heads, strict=True)
    ) >= 0.82 * len(heads)
    assert (found["problem"].is_null() == marked["problems"].is_null()).mean() >= 0.88


def test_a_few_parts_cover_most_of_the_excavators_failures(reference):
    history = wl.read(reference / "logs" / "uwa-excavators" / "excavators.csv")
    parts = (
        wl.pareto(history, by="component").tables["pareto"].filter(pl.col("group") != "(unknown)")
    )
    assert parts["share"].head(40).sum() >= 0.6
    assert not {"cyl", "cylinders"} & set(parts["group"]) and "cylinder" in parts["group"]
