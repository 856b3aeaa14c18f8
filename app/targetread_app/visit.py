"""One request, as the pages see it."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

import targetread as tr

from .forms import Form, Values, first
from .tasks import Tasks, load_library
from .views import render
from .workspace import Workspace, fit_name

MAX_FORM_BYTES = 1 << 20
"""Room for the names of some thousands of dropped files."""
MAX_UPLOAD_GB = 4
"""What a plain TIFF can hold. Larger files are read from their folder."""


class MissingError(tr.InputError):
    def __init__(self, name: str) -> None:
        super().__init__("", f"there is no “{name}” here", "It may have been moved or removed")


@dataclass(frozen=True)
class Site:
    workspace: Workspace
    tasks: Tasks
    quit: Callable[[], None]

    def pulse(self) -> str:
        """Changes whenever a page might, also by what a command in a terminal does to the folder."""
        latest = 0
        with suppress(OSError):
            latest = self.workspace.folder.stat().st_mtime_ns
            for entry in os.scandir(self.workspace.folder):
                latest = max(latest, entry.stat().st_mtime_ns)
        return f"{self.tasks.revision}.{latest}"


@dataclass
class Visit:
    site: Site
    values: Values
    """Of the form that was sent, or else of the address."""
    parts: dict[str, Any]
    """Of the route's path."""
    pulse: str
    form: Form = Form()  # noqa: RUF009 (a form never changes)
    """Whose labels an error uses."""

    @property
    def workspace(self) -> Workspace:
        return self.site.workspace

    @property
    def tasks(self) -> Tasks:
        return self.site.tasks

    @property
    def name(self) -> str:
        """Of the profile, correction or job in the address. It never leads out of the workspace."""
        name: str = self.parts["name"]
        if name.startswith(".") or Path(name).name != name or "\0" in name:
            raise MissingError(fit_name(name))
        return name

    def value(self, name: str) -> str:
        return first(self.values, name)

    def number(self, name: str) -> int | None:
        text = self.value(name)
        return int(text) if text.isdecimal() and len(text) < 10 else None

    def page(self, template: str, status: int = 200, /, **context: Any) -> Response:
        shared = {"pulse": self.pulse, "plain": self.workspace.plain, "max_upload_gb": MAX_UPLOAD_GB}
        return render(template, status, **shared, **context)


def go_to(location: str) -> Response:
    """The answer to a form that leads to another page."""
    return JSONResponse({"location": location})


def stay() -> Response:
    return JSONResponse({})


def refuse(message: str, status: int = 400) -> Response:
    return JSONResponse({"error": message.encode(errors="replace").decode()}, status)


def route(method: str, path: str, handle: Callable[[Visit], Response], *, light: bool = False) -> Route:
    """`handle` runs off the server's thread. What it raises is shown in the form that was sent, or as a page.

    A `light` one does not wait for the library to load.
    """

    def answer(request: Request, text: str) -> Response:
        site: Site = request.app.state.site
        visit = Visit(site, parse_qs(text), request.path_params, site.pulse())
        try:
            if not light:
                load_library()
            return handle(visit)
        except Exception as error:
            message, status = visit.form.explain(error), 404 if isinstance(error, MissingError) else 400
            if "text/html" in request.headers.get("accept", ""):
                return visit.page("failed", status, message=message)
            return refuse(site.workspace.plain(message), status)
        finally:
            if method == "POST" and not light:
                site.tasks.changed()

    async def endpoint(request: Request) -> Response:
        body = b""
        async for piece in request.stream():
            if len(body := body + piece) > MAX_FORM_BYTES:
                return refuse("That is too much for one form. Choose the files' folder instead.", 413)
        text = body.decode(errors="replace") if method == "POST" else request.url.query
        return await run_in_threadpool(answer, request, text)

    return Route(path, endpoint, methods=[method])
