"""Lets in only the user who started the app, and only from the app's own pages."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .views import refusal_page

LOOPBACK = "127.0.0.1"
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",  # to a browser, another port of this machine is the same site
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _same(given: str | None, secret: str) -> bool:
    return secrets.compare_digest((given or "").encode(errors="replace"), secret.encode())


class Keys:
    """The secrets of one start of the app."""

    def __init__(self, port: int) -> None:
        self.port = port
        self.host = f"{LOOPBACK}:{port}"
        self.origin = f"http://{self.host}"
        self.key = secrets.token_urlsafe()
        self.address = f"{self.origin}/?key={self.key}"
        self.cookie_name = f"targetread-{port}"  # cookies know no ports
        self.cookie = secrets.token_urlsafe()
        self._tickets: set[str] = set()

    def ticket(self) -> str:
        """An address that serves once: a browser's command line can be read by every user of the machine."""
        self._tickets.add(ticket := secrets.token_urlsafe())
        return f"{self.origin}/?key={ticket}"

    def opens(self, key: str | None) -> bool:
        tickets = {ticket for ticket in self._tickets if _same(key, ticket)}
        self._tickets -= tickets
        return bool(tickets) or _same(key, self.key)


class Guard:
    """Stands before every route."""

    def __init__(self, app: ASGIApp, keys: Keys) -> None:
        self._app, self._keys = app, keys

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
        elif scope["type"] == "http":
            await (self._answer(Request(scope)) or self._app)(scope, receive, send_with_headers)

    def _answer(self, request: Request) -> Response | None:
        """None for a request that may pass."""
        keys, path, reads = self._keys, request.scope["path"], request.method in ("GET", "HEAD")
        if request.headers.get("host") != keys.host:
            return Response(f"This app answers only at {keys.origin}.", 400, media_type="text/plain")
        if request.headers.get("origin", keys.origin if reads else None) != keys.origin:
            return Response("This app answers only its own pages.", 403, media_type="text/plain")
        key = request.query_params.get("key")
        if path == "/ticket" and _same(key, keys.key):
            return JSONResponse({"address": keys.address, "ticket": keys.ticket()})
        known = _same(request.cookies.get(keys.cookie_name), keys.cookie)
        if path == "/" and key and (keys.opens(key) or known):
            response = RedirectResponse("/", 303)
            response.set_cookie(keys.cookie_name, keys.cookie, httponly=True, samesite="strict")
            return response
        return None if known or (reads and path.startswith("/static/")) else refusal_page()
