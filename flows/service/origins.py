"""Keeps web pages from elsewhere away from the served API.

A browser lets any page send a request to 127.0.0.1, and CORS only hides the answer from it. So
the request itself is refused, by the headers that a browser sets and a page cannot change.
"""

import ipaddress
from collections.abc import Awaitable, Callable, Mapping, MutableMapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
Application = Callable[[Message, Receive, Send], Awaitable[None]]

_FOREIGN_PAGE = "Requests from pages of another origin are refused."
_FOREIGN_NAME = (
    "Without a password this server answers only as localhost. "
    "To reach it under another name, set PREFECT_SERVER_API_AUTH_STRING."
)


@dataclass(frozen=True)
class OwnOriginOnly:
    """Wraps an ASGI application that listens on `host`."""

    app: Application
    host: str
    has_password: bool

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        headers = {
            key.decode("latin-1"): x.decode("latin-1") for key, x in scope.get("headers", ())
        }
        if not (reason := self.refusal(headers)):
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            plain = [(b"content-type", b"text/plain")]
            await send({"type": "http.response.start", "status": 403, "headers": plain})
            await send({"type": "http.response.body", "body": reason.encode()})

    def refusal(self, headers: Mapping[str, str]) -> str | None:
        """Why a request with these headers is refused, or None. Their names are in lower case."""
        # A page whose name is pointed at 127.0.0.1 counts as our origin, but has no password.
        if "host" in headers and not self.has_password and not self._is_local(headers["host"]):
            return _FOREIGN_NAME
        return _FOREIGN_PAGE if _is_from_elsewhere(headers) else None

    def _is_local(self, host_and_port: str) -> bool:
        try:
            name = urlsplit(f"//{host_and_port}").hostname or ""
            return (
                name in ("localhost", self.host.lower()) or ipaddress.ip_address(name).is_loopback
            )
        except ValueError:
            return False


def _is_from_elsewhere(headers: Mapping[str, str]) -> bool:
    site = headers.get("sec-fetch-site")
    if site == "same-origin":
        # The browser's own verdict holds even behind a proxy that rewrites Host.
        return False
    if "origin" in headers:
        host = headers.get("host", "").lower()
        return headers["origin"].lower() not in (f"http://{host}", f"https://{host}")
    # Images and frames are fetched without an Origin. So is a link to the UI, which may pass.
    return site in ("cross-site", "same-site") and headers.get("sec-fetch-dest") != "document"
