"""What every request must pass: host, origin, password and size."""

import base64
import binascii
import ipaddress
import secrets
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearline.base import limits

_FORM_BYTES = 4_000_000
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def _hostname(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


class Guard:
    def __init__(self, app: ASGIApp, password: str | None, hosts: Collection[str]) -> None:
        self._app, self._password = app, password
        self._hosts = {_hostname(f"//{host}") for host in hosts} - {""}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, received = Headers(scope=scope), 0
        uploads = headers.get("content-type", "").startswith("multipart/form-data")
        most = limits.UPLOAD.most * 1_000_000 if uploads else _FORM_BYTES
        too_large = (
            str(limits.UPLOAD.refusal("The upload is")) if uploads else "The form is too large."
        )

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > most:
                raise HTTPException(413, too_large)
            return message

        async def guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(scope["method"], headers)
        length = headers.get("content-length", "")
        if refusal is None and length.isdecimal() and int(length) > most:
            refusal = PlainTextResponse(too_large, 413)
        return await (refusal or self._app)(scope, counted, guarded)

    def _refusal(self, method: str, headers: Headers) -> Response | None:
        host = headers.get("host", "")
        name = _hostname(f"//{host}")
        # Another site can point a name of its own at this machine, but cannot own its address.
        if not (is_loopback(name) or name in self._hosts or (self._password and _is_address(name))):
            return PlainTextResponse(
                "This server does not answer to that name. Start it with --allow-host NAME.", 400
            )
        origin = headers.get("origin")
        own = (
            origin is None
            or origin.partition("://")[2] == host
            or _hostname(origin) in self._hosts - {name}
        )
        followed = method == "GET" and headers.get("sec-fetch-dest") == "document"
        if not own or (
            headers.get("sec-fetch-site") in ("cross-site", "same-site") and not followed
        ):
            return PlainTextResponse("Requests from other sites are refused.", 403)
        if self._password and not secrets.compare_digest(
            _offered(headers), self._password.encode()
        ):
            challenge = {"WWW-Authenticate": 'Basic realm="Wearline", charset="UTF-8"'}
            return PlainTextResponse(
                "Give the workbench's password, with any user name.", 401, challenge
            )
        return None


def _offered(headers: Headers) -> bytes:
    scheme, _, value = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return value.strip().encode("latin-1")
    try:
        return base64.b64decode(value).partition(b":")[2]
    except (binascii.Error, ValueError):
        return b""
