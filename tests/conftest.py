import json
import os
import re
import shutil
import subprocess
import sys
import uuid
from dataclasses import dataclass
from pathlib import Path

import pytest

import wearline as wl
from wearline.cli import main


@pytest.fixture(scope="session")
def reference():
    """Published cases and public logs, which are not ours to ship."""
    folder = os.environ.get("WEARLINE_REFERENCE_DATA")
    if not folder:
        pytest.skip("WEARLINE_REFERENCE_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def exports():
    return Path(__file__).parent / "data" / "exports"


@pytest.fixture(scope="session")
def coilers():
    return wl.read(wl.samples.coilers(), unit="h")


@pytest.fixture(scope="session")
def railway():
    return wl.samples.railway()


@pytest.fixture(scope="session")
def switches(railway):
    return wl.read(railway.orders, assets=railway.register)


@pytest.fixture
def write(tmp_path):
    def write(text, name="log.csv"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def tables(self):
        assert self.code == 0, self.err
        return json.loads(self.out)["tables"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def postgres(request):
    """The URL of a new, empty database on the test server."""
    import sqlalchemy as sa

    server = os.environ.get("WEARLINE_TEST_POSTGRES")
    if not server:
        pytest.skip("WEARLINE_TEST_POSTGRES names no PostgreSQL server")
    url, name = sa.make_url(server), f"wearline_{uuid.uuid4().hex}"
    engine = sa.create_engine(
        url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT"
    )
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name} {getattr(request, 'param', '')}")
        yield url.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    engine.dispose()


@pytest.fixture(params=["sqlite", "postgresql"])
def place(request, tmp_path):
    """Where a workspace can be made."""
    return (
        str(tmp_path / "w.db") if request.param == "sqlite" else request.getfixturevalue("postgres")
    )


@pytest.fixture
def serve():
    """Starts `wearline serve` on a free port, and gives its address."""
    servers = []

    def serve(place, *options):
        command = [sys.executable, "-m", "wearline", "serve", "--workspace", place, "--port", "0"]
        servers.append(subprocess.Popen([*command, *options], stderr=subprocess.PIPE, text=True))
        return re.search(r"https?://\S+(?=/ )", servers[-1].stderr.readline())[0]

    yield serve
    for server in servers:
        server.terminate()
        assert "Traceback" not in server.communicate(timeout=60)[1]


@pytest.fixture(scope="session")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking"]
        )


@pytest.fixture
def page(browser):
    """A page that fails its test on any console error, or any request that leaves this machine."""
    page, faults = browser.new_page(), []
    page.set_default_timeout(60_000)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    local = ("file:", "data:", "blob:", "http://127.0.0.1:")
    page.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
    page.faults = faults
    yield page
    page.close()
    assert faults == []
