"""The application, and running it."""

import socket
import ssl
import sys
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from pathlib import Path

import uvicorn
from anyio import to_thread
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from starlette.exceptions import HTTPException

import wearline
from wearline.errors import InputError
from wearline.web import api
from wearline.web.guard import Guard, is_loopback
from wearline.web.jobs import OWN_FAULT
from wearline.web.pages import (
    actions,
    analyses,
    assets,
    cases,
    fleet,
    imports,
    interviews,
    panel,
    settings,
)
from wearline.web.scope import CURRENT, Scoped
from wearline.web.showing import go, page
from wearline.web.workbench import Workbench
from wearline.workspace.assembly import EmptyError
from wearline.workspace.documents import MissingError
from wearline.workspace.store import Workspace


def application(
    workspace: Workspace, password: str | None = None, hosts: Collection[str] = ()
) -> FastAPI:
    bench = Workbench(workspace)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        # Requests that wait for a computation must leave threads for those that need none.
        to_thread.current_default_thread_limiter().total_tokens = 200
        yield
        bench.close()

    def refuse(request: Request, error: Exception) -> Response:
        status, message = 500, OWN_FAULT
        if isinstance(error, InputError):
            status, message = (
                404 if isinstance(error, MissingError) else 400,
                bench.uploads.without_paths(str(error)),
            )
        elif isinstance(error, HTTPException):
            status, message = (
                error.status_code,
                "There is no such page." if error.status_code == 404 else error.detail,
            )
        elif isinstance(error, RequestValidationError):
            first = error.errors()[0]
            status, message = 400, f"{first['loc'][-1]}: {first['msg']}."
        if request.url.path.startswith("/api/"):
            return JSONResponse({"detail": message}, status)
        return (
            go("/import")
            if isinstance(error, EmptyError)
            else page("error.html", status, error=message, filtered=bool(CURRENT.get()))
        )

    app = FastAPI(
        title="Wearline",
        version=wearline.__version__,
        summary="Tables, findings and warnings as the command line's --json gives them.",
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
    )
    app.state.workbench = bench
    for kind in (InputError, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, refuse)
    app.add_middleware(Scoped)
    app.add_middleware(Guard, password=password, hosts=hosts)
    app.include_router(api.router)
    for module in (fleet, panel, actions, assets, analyses, imports, settings, cases, interviews):
        app.include_router(module.router, include_in_schema=False)
    app.add_api_route("/static/{name}", _static, include_in_schema=False)
    return app


def _static(name: str) -> Response:
    """The types are stated, since Windows' registry may call a script plain text."""
    package = Path(__file__).parents[1]
    files = {
        "workbench.js": ("web/static", "text/javascript"),
        "tables.js": ("render/templates", "text/javascript"),
        "workbench.css": ("web/static", "text/css"),
    }
    if name not in files:
        raise HTTPException(404)
    folder, kind = files[name]
    return Response((package / folder / name).read_bytes(), media_type=kind)


def _check_tls(certificate: Path | None, key: Path | None) -> None:
    if certificate is None or key is None:
        raise InputError("HTTPS needs both --certificate and --key.")
    for path in (path for path in (certificate, key) if not path.is_file()):
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password=b"")
    except OSError:
        raise InputError(
            f"{certificate} and {key} cannot be used. They must be a certificate and its own key, "
            "both in PEM, and the key without a passphrase."
        ) from None


def run(
    place: str,
    host: str,
    port: int,
    password: str | None,
    names: list[str],
    certificate: Path | None = None,
    key: Path | None = None,
) -> None:
    if certificate or key:
        _check_tls(certificate, key)
    if not password and not (is_loopback(host) and all(map(is_loopback, names))):
        raise InputError(
            "Serving beyond this machine needs a password. Set the environment variable "
            "WEARLINE_PASSWORD, or give --password."
        )
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another with --port."
        ) from None
    with listener:
        # Replies are written in two parts, and the second must not wait for an acknowledgement.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        own = [] if is_loopback(host) else [host, socket.gethostname()]
        workspace = Workspace(place)
        app = application(workspace, password, [*own, *names])
        shown = {"0.0.0.0": own[-1], "::": own[-1]}.get(host, host) if own else host
        shown = f"[{shown}]" if ":" in shown else shown
        print(
            f"The workbench for {workspace._name} is at "
            f"{'https' if key else 'http'}://{shown}:{listener.getsockname()[1]}/ (Ctrl+C "
            "stops it)",
            file=sys.stderr,
            flush=True,
        )
        uvicorn.Server(
            uvicorn.Config(
                app,
                log_level="warning",
                server_header=False,
                ssl_certfile=certificate,
                ssl_keyfile=key,
            )
        ).run([listener])
