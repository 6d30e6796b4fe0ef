import html
import io
import json
import re
import tomllib
import zipfile
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import polars as pl
import pytest
from fastapi.testclient import TestClient

import wearline as wl
from wearline.web.mapping import chosen_types
from wearline.web.server import application
from wearline.web.workbench import ANALYSES


def client_of(workspace, **options):
    return TestClient(application(workspace, **options), base_url="http://127.0.0.1")


@pytest.fixture
def client(tmp_path, exports):
    workspace = wl.Workspace(tmp_path / "w.db")
    workspace.add(exports / "plain.csv")
    with client_of(workspace) as client:
        client.workspace = workspace
        yield client


def text(reply):
    assert reply.status_code == 200, reply.text
    return html.unescape(reply.text)


def failures(client):
    return [
        row["failures"] for row in client.get("/api/analyses/pareto").json()["tables"]["pareto"]
    ]


def test_every_page_answers_in_an_empty_workspace(tmp_path):
    with client_of(wl.Workspace(tmp_path / "w.db")) as client:
        for path in ("/", "/panel", "/assets", "/analyses/trend"):
            assert client.get(path).url.path == "/import"
        for path in (
            "/cases",
            "/interviews",
            "/settings",
            "/api",
            "/analyses/interval",
            "/analyses/wayside",
        ):
            assert "<h1>" in text(client.get(path))
        assert "Import an export" in client.get("/api/analyses/trend").json()["detail"]


@pytest.mark.parametrize("name", ANALYSES)
def test_every_analysis_has_a_form_and_a_result_or_says_what_it_needs(client, name):
    page = text(client.get(f"/analyses/{name}"))
    needs_more = {
        "compliance",
        "factors",
        "linear",
        "interval",
        "inspection",
        "spares",
        "zero-failure",
        "criticality",
        "wayside",
    }
    assert "<form" in page and ("format=xlsx" in page or name in needs_more)
    assert not re.search(r"\s--[a-z]", page.partition("</style>")[2])


def test_the_api_gives_the_commands_own_numbers(client, run, exports):
    assert (
        client.get("/api/analyses/trend?confidence=0.8").json()["tables"]
        == run("trend", exports / "plain.csv", "--confidence", 0.8, "--json").tables
    )
    typed = "source=typed&beta=2.5&eta=1000&planned_cost=1&failure_cost=5"
    assert client.get(f"/api/analyses/interval?{typed}").json()["tables"]["interval"][0][
        "interval"
    ] == pytest.approx(493.05, abs=0.01)
    case = tomllib.loads(wl.samples.monitoring_case().read_text())
    assert (
        client.post("/api/analyses/business-case", json=case).json()["tables"]["levels"]
        == json.loads(wl.business_case(case).to_json())["tables"]["levels"]
    )
    assert client.get("/api/analyses/trend?confidence=2").status_code == 400
    assert "/api/analyses/zero-failure" in client.get("/openapi.json").json()["paths"]


def test_downloads(client):
    for kind, start in {
        "xlsx": b"PK",
        "csv": b"group",
        "png": b"\x89PNG",
        "svg": b"<svg",
        "json": b"{",
    }.items():
        reply = client.get(f"/analyses/pareto?format={kind}")
        assert (
            reply.content.startswith(start)
            and f"pareto.{kind}" in reply.headers["content-disposition"]
        )
    assert (
        "history.csv" in zipfile.ZipFile(io.BytesIO(client.get("/api/export").content)).namelist()
    )


def test_a_file_for_an_analysis_is_uploaded(client):
    reply = client.post(
        "/analyses/criticality",
        files={"file.source": ("../../tree.csv", wl.samples.criticality_tree().read_bytes())},
    )
    assert "Most critical: Gearbox" in text(reply)
    reply = client.post(
        "/analyses/life",
        data={"model": "exponential"},
        files={"file.source": ("lives.csv", b"time,failed\n10,1\n30,1\n20,0\n")},
    )
    assert "2 failures in 3 units" in text(reply)


def test_importing_and_undoing_through_the_api(client):
    file = ("files", ("more.csv", b"asset,date,type\n00350,2023-12-20,XX\n"))
    reply = client.post("/api/imports", files=[file], data={"settings": '{"failure": "XX"}'})
    assert reply.json()["tables"]["import"][0]["new"] == 1 and failures(client) == [1]
    assert client.delete("/api/imports/2").status_code == 200 and failures(client) == [14, 9, 5]


def test_a_rule_changes_the_whole_history_and_a_bad_one_is_not_stored(client):
    assert "Saved" in text(client.post("/settings", data={"where": "asset=00217"})) and failures(
        client
    ) == [9]
    assert "Nothing was saved" in text(client.post("/settings", data={"failure": "nothing"}))
    assert client.patch("/api/settings", json={"where": None}).json() == {}
    assert failures(client) == [14, 9, 5]


def test_an_exclusion_survives_a_new_export_and_can_be_lifted(client, exports):
    order = next(
        o
        for o in client.get("/api/orders?asset=00217").json()["tables"]["orders"]
        if o["kind"] == "failure"
    )
    which = {"line": order["line"], "revision": order["revision"]}
    assert client.post("/api/exclusions", json={**which, "reason": " "}).status_code == 400
    made = client.post("/api/exclusions", json={**which, "reason": "flood"}).json()
    assert client.post("/api/exclusions", json={**which, "reason": "stale"}).status_code == 400
    client.workspace.add(exports / "german.csv")
    assert failures(client) == [14, 8, 5]
    assert "excluded by hand: flood" in text(client.get("/analyses/check"))
    client.delete(f"/api/exclusions/{made['id']}")
    assert failures(client) == [14, 9, 5]


def test_a_countermeasure_shows_before_and_after(client, exports):
    client.post("/api/notes", json={"asset": "00104", "text": "new rollers", "date": "2023-07-01"})
    events = wl.read(exports / "plain.csv").events.filter(asset="00104", kind="failure")
    before = (events["time"].dt.month() < 7).sum()
    sides = client.get("/api/asset?name=00104").json()["tables"]["countermeasures"]
    assert [side["failures"] for side in sides] == [before, 14 - before]


def test_each_cell_of_the_panel_leads_to_its_own_orders(client):
    cells = client.get("/api/analyses/monitor").json()["tables"]["monitor"]
    for start, stop in set(
        re.findall(r"name=00104&start=([\d.]+)&stop=([\d.]+)", text(client.get("/panel/scales")))
    ):
        [cell] = [c for c in cells if c["asset"] == "00104" and c["period"] == float(stop) / 672]
        page = text(client.get(f"/asset?name=00104&start={start}&stop={stop}"))
        assert page.count("<td>failure<") == cell["failures"]
    assert start


def test_a_page_is_computed_once_for_everyone_until_the_history_changes(client, monkeypatch, write):
    from wearline.analysis.trend.estimate import fits as trend_table

    calls, fit = [], trend_table.fit_power_law
    monkeypatch.setattr(
        trend_table, "fit_power_law", lambda *a, **k: calls.append(1) or fit(*a, **k)
    )
    with ThreadPoolExecutor(8) as pool:
        pages = set(pool.map(lambda _: text(client.get("/analyses/trend")), range(8)))
    once = len(calls)
    client.workspace.add(write("asset,date,type\nNEW,2023-12-20,CM\n"))
    assert len(pages) == 1 and "NEW" in text(client.get("/analyses/trend"))
    assert len(calls) == 2 * once > 0


def test_users_text_stays_text(client):
    name = '<img src=x onerror="alert(1)">/&'
    client.workspace.add(
        pl.DataFrame(
            {
                "asset": name,
                "date": [f"2023-0{n}-20" for n in range(1, 10)],
                "type": "CM",
                "text": name,
                name: name,
            }
        )
    )
    client.post("/notes", data={"asset": name, "text": name, "day": "2023-05-01"})
    client.post("/api/actions", json={"asset": name, "text": name, "owner": name})
    client.post("/cases", data={"model": "lcc", "name": name})
    for path in (
        "/",
        "/panel",
        "/panel/scales",
        "/assets",
        "/orders",
        "/order?key=T2R1",
        "/work",
        "/actions",
        "/actions/new?asset=" + quote(name),
        "/settings",
        f"/assets?where=asset%3D{quote(name)}&where=asset%3D00104",
        f"/asset?name={quote(name)}",
        f"/asset?name=x{quote(name)}",
        "/cases",
        "/analyses/pareto",
    ):
        assert "<img" not in client.get(path).text and "&lt;img" in client.get(path).text
    assert (
        client.get(f"/asset?name={quote(name)}&format=csv")
        .headers["content-disposition"]
        .count('"')
        == 2
    )


def test_host_and_origin_are_checked(client):
    assert client.get("/import", headers={"host": "rebound.example"}).status_code == 400
    for headers in (
        {"origin": "http://other.example"},
        {"origin": "http://127.0.0.1:9"},
        {"origin": "null"},
        {"sec-fetch-site": "cross-site"},
    ):
        assert client.post("/imports/1/undo", headers=headers).status_code == 403
    assert failures(client) == [14, 9, 5]
    assert client.post("/imports/1/undo", headers={"origin": "http://127.0.0.1"}).status_code == 200


def test_any_other_address_needs_a_password(run, tmp_path):
    outcome = run("serve", "--host", "0.0.0.0", "--workspace", "w.db")
    assert outcome.code == 2 and "password" in outcome.err
    with client_of(wl.Workspace(tmp_path / "w.db"), password="sésame") as client:
        for path in ("/import", "/api/imports", "/openapi.json", "/static/workbench.js"):
            assert (
                client.get(path).status_code == client.get(path, auth=("a", "b")).status_code == 401
            )
            assert client.get(path, auth=("any", "sésame")).status_code == 200


def test_uploads_are_limited(client, monkeypatch):
    monkeypatch.setenv("WEARLINE_MAX_UPLOAD_MB", "1")
    reply = client.post("/import", files={"orders": ("big.csv", b"a,b\n" * 300_000)})
    assert reply.status_code == 413 and "WEARLINE_MAX_UPLOAD_MB" in reply.text
    start = b'--x\r\nContent-Disposition: form-data; name="orders"; filename="a.csv"\r\n\r\n'
    unmeasured = iter([start, *[b"a" * 100_000] * 20])
    assert (
        client.post(
            "/import",
            content=unmeasured,
            headers={"content-type": "multipart/form-data; boundary=x"},
        ).status_code
        == 413
    )


def test_a_browser_cannot_name_a_path_or_a_database(client, tmp_path):
    tree, saved, url = (
        quote(str(wl.samples.criticality_tree())),
        tmp_path / "saved.toml",
        f"sqlite:///{tmp_path}/w.db",
    )
    for path in (
        f"criticality?source={tree}",
        f"report?criticality={tree}",
        f"life?source={url}",
        f"check?save={saved}",
    ):
        assert client.get(f"/api/analyses/{path}").status_code == 400
        assert "Gearbox" not in client.get(f"/analyses/{path}").text
    assert "no longer" in text(client.get(f"/import/check?orders={tree}"))
    for settings in (
        {"assets": tree},
        {"query": "SELECT 1"},
        {"config": tree},
        {"sections": {"check": {"save": str(saved)}}},
    ):
        assert client.patch("/api/settings", json=settings).status_code == 400
        assert (
            client.post("/api/imports", data={"settings": json.dumps(settings)}).status_code == 400
        )
    client.post("/settings", data={"assets": tree})
    for remedy in ({"assets": tree}, {"save": str(saved)}, {"save_terms": str(saved)}):
        assert client.post("/remedy", data={"remedy": json.dumps(remedy)}).status_code == 400
    client.get("/analyses/check")
    assert not saved.exists() and client.get("/api/settings").json() == {}


def interview(client, way, answers):
    """Answers each question from the first entry whose words are in its title."""
    page = client.post("/interviews", data={"name": "Quarry", "way": way})
    while step := re.search(r'name="step" value="([^"]*)"', page.text):
        title = html.unescape(re.search("<h1>(.*)</h1>", page.text)[1])
        title = (
            html.unescape(re.search("<h2>(.*)</h2>", page.text)[1])
            if "Score each" in title
            else title
        )
        said = next((said for words, said in answers.items() if words in title), {})
        usual = {
            "complete": "all",
            "duty": "continuous",
            "spare": "no",
            "split": "no",
            "text": "Stone",
        }
        page = client.post(page.url.path, data={**usual, **said, "step": html.unescape(step[1])})
        assert 'role="alert"' not in page.text, title
    return page


def test_the_bottom_up_interview_gives_the_reference_ranking(client):
    answers = {"Which parts": {"items": "Gearbox\nIdler"}, "complete?": {"more": "Servo drive"}}
    for name, score in (("Crushing", 8), ("Conveyor", 6), ("Packing", 4), ("Palletiser", 10)):
        answers[f"depend on {name}"] = {"score": score}
    for row in pl.read_csv(wl.samples.criticality_tree()).drop_nulls().iter_rows(named=True):
        answers[row["component"] + "?"] = answers[row["component"] + " fails"] = answers[
            "of " + row["component"]
        ] = {**row, "spare": "yes"}
    assert "is finished" in text(interview(client, "bottom up", answers))
    ranking = client.get("/api/analyses/criticality?source=interview:1").json()["tables"][
        "criticality"
    ]
    assert [row["overall"] for row in ranking[:3]] == pytest.approx(
        [5.2202, 3.1364, 2.8216], abs=1e-4
    )
    assert "Gearbox" in text(client.get("/analyses/spares?source=typed&criticality=interview:1"))


def test_the_interview_refuses_a_bad_score_and_keeps_what_was_said(client):
    client.post("/interviews", data={"name": "Mill", "way": "top down"})
    for step, said in (
        (["business"], {"text": "Steel"}),
        (["impact list"], {}),
        (["KPI list"], {}),
    ):
        page = client.post("/interviews/1", data={"step": json.dumps(step), **said})
    assert "doing on Availability" in text(page)
    assert "from 1 to 10" in text(
        client.post("/interviews/1", data={"step": '["KPI", "Availability"]', "score": 11})
    )
    assert "Steel" in client.get("/interviews/1/tree.csv").text


def test_changing_one_work_type_keeps_the_prefixes_and_types_not_shown():
    form = {"failure": "E*\nM*\nHidden", "preventive": ""}
    for code, was, now in (
        ("E1", "failure", "failure"),
        ("M1", "failure", "failure"),
        ("M2", "failure", "preventive"),
        ("X", "other", "failure"),
    ):
        form |= {f"wastype.{code}": was, f"type.{code}": now}
    assert chosen_types(form) == {"failure": ["E*", "Hidden", "M1", "X"], "preventive": ["M2"]}


def test_a_repeated_parameter_is_a_list(client):
    reply = client.get("/api/analyses/pareto?where=asset=00217&where=asset=00350").json()
    assert [row["failures"] for row in reply["tables"]["pareto"]] == [9, 5]
    assert client.post("/api/imports", data={"settings": '"abc"'}).status_code == 400


def test_an_assets_page_carries_the_doubts_about_its_figures(client):
    answer = client.get("/api/asset?name=00104").json()
    assert "too short to judge" in str(answer["findings"]) and answer["warnings"] == []
    client.workspace.add(pl.DataFrame({"asset": ["00104"], "date": "2099-01-20", "type": "CM"}))
    answer = client.get("/api/asset?name=00104").json()
    assert "1 stray record" in str(answer["warnings"])
